import type { SinkChooser } from '../../body/options.ts'
import type { Body } from '../../body/reading.ts'
import { BodyError, type Issue } from '../../errors.ts'
import type { Data } from '../../schema/bind.ts'
import { ADD_FIELD } from '../../schema/form-hints.ts'
import { withShape } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { type BindOptions, type Submission, withSubmission } from '../../schema/submission.ts'
import { pathAndHeaderFields } from '../../schema/top-level-fields.ts'
import { memberOf } from '../../schema/tree.ts'
import { memorySink } from '../../sinks/memory.ts'
import { chosenTexts, toText } from '../fields/control-text.ts'
import { descendants } from '../fields/form-node.ts'
import { formTree } from '../fields/form-tree.ts'
import type { FormOptions } from '../render/form-options.ts'
import { loadOptions, type Providers, textOf, type Ui } from '../ui.ts'
import { CsrfToken, isCrossOrigin } from './csrf.ts'
import { Flash } from './flash.ts'
import type { Page } from './page.ts'
import { forbidden, type Replies, repliesFor } from './replies.ts'
import { Signer } from './signing.ts'

/** A response of your own, a message and data to show, or errors by path (`''` for the whole form). */
export type Outcome =
  Response | { message?: string; data?: unknown; errors?: Record<string, string | string[] | undefined> }

export interface FormHandlerOptions<T>
  extends BindOptions,
    Pick<FormOptions, 'action' | 'id' | 'ui' | 'widgets' | 'wrapper' | 'nonce'> {
  /** Signs CSRF tokens and flash cookies. Use at least 32 random characters. */
  secret?: string
  /** Called with valid data. If it throws or returns errors, the files are removed. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a handler that returns nothing needs no return statement
  onSubmit(data: T, context: { request: Request; body: Body }): Outcome | void | Promise<Outcome | void>
  /** What the form starts with. */
  values?: object | ((request: Request) => unknown)
  providers?: Providers<Request>
  /** On by default. `origins` are other origins that may submit, such as `https://www.example.com`. */
  csrf?: boolean | { origins: readonly string[] }
  /** Answer a failure with a redirect, carrying values and errors in a cookie where they fit. */
  flash?: boolean
  page?: Page
}

const ADD_REQUEST = /^(\d{1,3}):(.+)$/s

/** A handler that shows the form on GET, and on POST binds it and calls `onSubmit`. */
export function formHandler<S extends Schema>(
  given: S,
  options: FormHandlerOptions<Data<S>>,
): (request: Request) => Promise<Response> {
  const schema = withShape(given, options)
  const { csrf = true } = options
  const signer = csrf || options.flash ? new Signer(options.secret) : undefined

  return async (request) => {
    if (typeof request?.headers?.get !== 'function') {
      throw new TypeError(
        "A form's handler takes a web Request, such as Hono's c.req.raw. For Node's request or a FormData, use bind and renderForm.",
      )
    }
    const isPost = request.method === 'POST'
    if (!isPost && request.method !== 'GET' && request.method !== 'HEAD') {
      return new Response(null, { status: 405, headers: { allow: 'GET, HEAD, POST' } })
    }
    if (isPost && csrf && isCrossOrigin(request, csrf === true ? [] : csrf.origins)) {
      return forbidden('This form cannot be submitted from another site')
    }
    const ui = await loadOptions(options.ui ?? {}, options.providers ?? {}, request)
    const token = csrf && signer ? new CsrfToken(request, signer) : undefined
    const flash = options.flash && signer ? new Flash(request, signer) : undefined
    const omit = [...pathAndHeaderFields(request.headers, options).keys()]
    const replies = repliesFor({ request, schema, options: { ...options, ui, omit }, token, flash })
    const startingValues = (): unknown =>
      typeof options.values === 'function' ? options.values(request) : options.values
    if (!isPost) {
      const response = await replies.form(await startingValues())
      return request.method === 'HEAD' ? new Response(null, response) : response
    }
    try {
      const post = { request, schema, options, ui, token, replies }
      const sink = guarded(options.sink, token)
      const reply = await withSubmission(request, schema, { ...options, sink }, (sent) => submit(sent, post))
      return await reply()
    } catch (error) {
      if (!(error instanceof BodyError) || error.code === 'sink_failed') throw error
      return replies.unreadable(error, await startingValues())
    }
  }
}

/** Skips every file unless a valid token came before the first. */
function guarded(sink: BindOptions['sink'] = memorySink(), token: CsrfToken | undefined): SinkChooser {
  return async (file, before) => {
    if (token && !(await token.isIn(before))) return null
    return typeof sink === 'function' ? sink(file, before) : sink
  }
}

interface Post<T> {
  request: Request
  schema: Schema
  options: FormHandlerOptions<T>
  ui: Ui
  token: CsrfToken | undefined
  replies: Replies
}

/** The reply is made later, so that a fault in showing the outcome cannot remove files that were accepted. */
async function submit<T>(submission: Submission, post: Post<T>): Promise<() => Promise<Response>> {
  const { request, options, token, replies } = post
  const { body } = submission
  if (token && !(await token.isIn(body))) return () => replies.forbidden(submission.values())

  const [, count, list] = ADD_REQUEST.exec(toText(memberOf(body.value, ADD_FIELD))) ?? []
  if (list) {
    await body.discard()
    const addition = { rows: { [list]: Number(count) }, dropped: droppedFields(submission, post) }
    return () => replies.form(submission.values(), addition)
  }

  const verdict = await submission.validate()
  const found = verdict.issues ?? []
  let issues = [
    ...found,
    ...unofferedChoices(submission, post).filter(({ path }) => !found.some((issue) => issue.path === path)),
  ]
  if (!verdict.issues && issues.length === 0) {
    const outcome = (await options.onSubmit(verdict.data as T, { request, body })) ?? {}
    if (outcome instanceof Response) return async () => outcome
    issues = Object.entries(outcome.errors ?? {}).flatMap(([path, messages = []]) =>
      [messages].flat().map((message) => ({ path, code: 'invalid', message })),
    )
    if (issues.length === 0) return () => replies.done(outcome.message, outcome.data)
  }
  await body.discard()
  return () => replies.invalid(issues, submission)
}

/** The fields that were filled in, but that a form cannot show again. */
function droppedFields<T>(submission: Submission, { schema, ui }: Post<T>): Set<string> {
  const passwords = descendants(formTree(schema, { values: submission.values(), ui })).filter(
    ({ secret, value }) => secret && value,
  )
  return new Set([...submission.body.files.map(({ field }) => field), ...passwords.map(({ name }) => name)])
}

/** The schema does not know the options that `ui` offers, and a client can send any value. */
function unofferedChoices<T>(submission: Submission, { schema, ui }: Post<T>): Issue[] {
  if (!Object.values(ui.fields ?? {}).some(({ options }) => options)) return []
  const offering = descendants(formTree(schema, { values: submission.values(), ui })).filter(
    (node) => node.ui.options,
  )
  return offering.flatMap((node) => {
    const offered = new Set(node.choices?.map(({ value }) => toText(value)))
    if (!node.required || node.shape.nullable) offered.add('')
    const isOffered = chosenTexts(node).every((text) => offered.has(text))
    return isOffered ? [] : [{ path: node.name, code: 'choice', message: textOf(ui).notOffered }]
  })
}

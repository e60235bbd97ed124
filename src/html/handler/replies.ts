import type { BodyError, Issue } from '../../errors.ts'
import { writeProblem } from '../../http/problem.ts'
import { fingerprintOf } from '../../http/signing.ts'
import type { Translate } from '../../schema/issues.ts'
import { publicSchemaOf } from '../../schema/shape/input-schema.ts'
import { type Schema, stringify } from '../../schema/shape/json-schema.ts'
import { shapeOf } from '../../schema/shape/shape.ts'
import type { Submission } from '../../schema/submission.ts'
import { isGroup } from '../../values/value.ts'
import { toText } from '../fields/control-text.ts'
import { formTree, type TreeOptions } from '../fields/form-tree.ts'
import { shownValues, withoutPasswords } from '../fields/secrets.ts'
import { textElement } from '../markup.ts'
import type { FormOptions, Trip } from '../render/form-options.ts'
import { FormPrinter } from '../render/form-printer.ts'
import { plainly } from '../render/plain-errors.ts'
import { renderView } from '../render/render-view.ts'
import { textOf, type Ui } from '../ui.ts'
import type { CsrfToken } from './csrf.ts'
import type { Flash } from './flash.ts'
import { type Page, plainPage } from './page.ts'

/** The answers of a form's handler. There is one set for browsers, and one for clients that ask for JSON. */
export interface Replies {
  form(values: unknown): Promise<Response>
  /** The form after a press of "Add". */
  longer(values: unknown, issues: Issue[], trip: Trip): Promise<Response>
  invalid(issues: Issue[], submission: Submission): Promise<Response>
  unreadable(error: BodyError, values: unknown): Promise<Response>
  forbidden(values: unknown, emptied: ReadonlySet<string>): Promise<Response>
  done(message: string | undefined, data: unknown): Promise<Response>
}

interface ReplyContext {
  request: Request
  schema: Schema
  options: Omit<FormOptions, 'csrf'> & TreeOptions & { ui: Ui; page?: Page; translate?: Translate }
  owner: string | undefined
  token: CsrfToken | undefined
  flash: Flash | undefined
}

export function repliesFor(context: ReplyContext): Replies {
  const { headers } = context.request
  const accept = headers.get('accept') ?? ''
  const first = /html|json/i.exec(accept) ?? /[/+](json)\s*(;|$)/i.exec(headers.get('content-type') ?? '')
  return /json/i.test(first?.[0] ?? '') ? jsonReplies(context) : htmlReplies(context)
}

export function forbidden(message: string): Response {
  return writeProblem({ status: 403, code: 'csrf_failed', message })
}

function privateHeaders(type: string): Headers {
  return new Headers({ 'content-type': type, 'cache-control': 'no-store', vary: 'accept, cookie' })
}

function jsonReplies({ schema, options: { ui, omit }, token }: ReplyContext): Replies {
  const headers = privateHeaders('application/json')
  const form = async (given: unknown): Promise<Response> => {
    const values =
      given === undefined ? undefined : shownValues(formTree(schema, { values: given, ui, omit }))
    const description = { schema: publicSchemaOf(schema), ui, values, csrf: await token?.issue(headers) }
    return new Response(stringify(description), { headers })
  }
  return {
    form,
    longer: form,
    invalid: async (issues, submission) => submission.problem(issues),
    unreadable: async (error) => error.toResponse(),
    forbidden: async () =>
      forbidden('Send the token from GET in X-CSRF-Token, with the cookie that came with it'),
    done: async (message, data) => new Response(stringify({ message, data }), { headers }),
  }
}

function htmlReplies({ request, schema, options, owner, token, flash }: ReplyContext): Replies {
  const { ui, nonce, omit } = options
  const headers = privateHeaders('text/html; charset=utf-8')
  const page = async (content: string, status: number): Promise<Response> => {
    const html =
      (await options.page?.(content, { title: ui.title, request })) ?? plainPage(content, ui, nonce)
    return new Response(html, { status, headers })
  }
  const form = async (status: number, state: FormOptions, trip: Trip = {}): Promise<Response> => {
    const all = { ...options, ...state, rows: trip.rows, csrf: await token?.issue(headers) }
    const sender = owner && (await fingerprintOf(owner))
    return page(new FormPrinter(formTree(schema, all), all, { ...trip, sender }).form(), status)
  }

  return {
    form: async (values) => form(200, (await flash?.take(headers)) ?? { values }),
    longer: (values, issues, trip) => form(200, { values, issues }, trip),
    async invalid(issues, submission) {
      const values = submission.values()
      const root = flash && formTree(schema, { values, ui, omit })
      const cookie =
        root && (await flash.header({ values: shownValues(root), issues: withoutPasswords(issues, root) }))
      if (!cookie) return form(422, { values, issues })
      // Relative, as a proxy may have changed the host; the dot keeps `//host` from being read as one.
      const { pathname, search } = new URL(request.url)
      const location = `${pathname.startsWith('//') ? '/.' : ''}${pathname}${search}`
      return new Response(null, { status: 303, headers: { location, 'set-cookie': cookie } })
    },
    unreadable({ status, code, issues, field = '', message }, values) {
      const issue = { path: field, code, message: plainly(message) }
      issue.message = options.translate?.(issue, { value: undefined, rules: {} }) ?? issue.message
      return form(status, { values, issues: issues ?? [issue] }, { wasUnreadable: true })
    },
    forbidden: (values, emptied) =>
      form(403, { values, issues: [{ path: '', message: textOf(ui).expired }] }, { emptied }),
    done: (message, data) =>
      page(textElement('p', { role: 'status' }, message ?? textOf(ui).done) + viewOf(schema, data, ui), 200),
  }
}

/** The handler's data may have the schema's fields, others of its own such as an id, or both. */
function viewOf(schema: Schema, data: unknown, ui: Ui): string {
  if (!isGroup(data)) return textElement('p', { class: 'pw-text' }, toText(data))
  const isField = (key: string): boolean => shapeOf(schema)?.fields.has(key) ?? false
  const others = Object.keys(data).filter((key) => !isField(key))
  const properties = Object.fromEntries(others.map((key) => [key, {}]))
  const ownView = others.length > 0 ? renderView({ properties }, data) : ''
  return ownView + (Object.keys(data).some(isField) ? renderView(schema, data, { ui }) : '')
}

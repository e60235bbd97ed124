import { SEES_FILE_BYTES } from '../../body/options.ts'
import type { Issue } from '../../errors.ts'
import { ADD_FIELD } from '../../schema/form-hints.ts'
import { issuesOf } from '../../schema/issues.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { SKIPS_FILE, type Submission, withSubmission } from '../../schema/submission.ts'
import { memberOf } from '../../schema/tree.ts'
import type { Fields } from '../../values/fields.ts'
import type { FileInfo } from '../../values/value.ts'
import { chosenTexts, toText } from '../fields/control-text.ts'
import { descendants, type FormNode } from '../fields/form-node.ts'
import { formTree } from '../fields/form-tree.ts'
import { textOf, type Ui } from '../ui.ts'
import type { CsrfToken } from './csrf.ts'
import { Once } from './once.ts'
import type { FormHandlerOptions } from './options.ts'
import type { Replies } from './replies.ts'

const ADD_REQUEST = /^(\d{1,3}):(.+)$/s

interface PostContext<T> {
  request: Request
  schema: Schema
  options: FormHandlerOptions<T>
  ui: Ui
  owner: string | undefined
  token: CsrfToken | undefined
  replies: Replies
}

/** It is made later, so that a fault in showing the outcome cannot remove files that were accepted. */
type Reply = () => Promise<Response>

/** One POST of a form, from reading it to its answer. */
export class Post<T> {
  readonly #context: PostContext<T>
  readonly #once: Once
  /** The fields whose files came before a valid token. */
  readonly #skipped = new Set<string>()

  constructor(context: PostContext<T>) {
    this.#context = context
    this.#once = new Once(context.request)
  }

  answer(current: unknown): Promise<Response> {
    const { request, schema, options, owner } = this.#context
    const reading = {
      ...options,
      owner,
      current,
      [SKIPS_FILE]: this.#skips.bind(this),
      [SEES_FILE_BYTES]: (chunk: Uint8Array) => this.#once.fileBytes.add(chunk),
    }
    return this.#once.run(async () => {
      const reply = await withSubmission(request, schema, reading, (sent) => this.#handle(sent))
      return reply()
    })
  }

  async #skips({ field }: FileInfo, before: Fields): Promise<boolean> {
    const { token } = this.#context
    if (!token || (await token.isIn(before))) return false
    this.#skipped.add(field)
    return true
  }

  async #handle(submission: Submission): Promise<Reply> {
    const { owner, token, replies, ui } = this.#context
    const { body } = submission
    if (token && !(await token.isIn(body))) {
      await submission.abandon()
      return () => replies.forbidden(submission.values(), this.#skipped)
    }
    const [, count, list] = ADD_REQUEST.exec(toText(memberOf(body.value, ADD_FIELD))) ?? []
    if (list) return this.#addRow(submission, { [list]: Number(count) })
    if (!(await this.#once.isRepeat(body, owner))) return this.#submit(submission)
    await submission.abandon()
    return async () => this.#once.firstAnswer() ?? replies.done(textOf(ui).alreadySent, undefined)
  }

  async #addRow(submission: Submission, rows: Record<string, number>): Promise<Reply> {
    const { options, replies } = this.#context
    const files = options.drafts ? [] : submission.body.files.map(({ field }) => field)
    const issues = await submission.keepFiles()
    const passwords = this.#nodes(submission).filter(({ secret, value }) => secret && value)
    const emptied = new Set([...files, ...passwords.map(({ name }) => name)])
    return () => replies.longer(submission.values(), options.drafts ? issues : [], { rows, emptied })
  }

  async #submit(submission: Submission): Promise<Reply> {
    const { request, options, replies } = this.#context
    const verdict = await submission.validate()
    const found = verdict.issues ?? []
    const isNew = ({ path }: Issue): boolean => !found.some((issue) => issue.path === path)
    const issues = [...found, ...this.#unofferedChoices(submission).filter(isNew)]
    if (!verdict.issues && issues.length === 0) {
      const { body, dropped } = submission
      const context = { request, body, dropped, submissionId: this.#once.id }
      const outcome = (await options.onSubmit(verdict.data as T, context)) ?? {}
      if (outcome instanceof Response) {
        if (outcome.status < 400) this.#once.accept()
        return async () => outcome
      }
      issues.push(...issuesOf(outcome.errors ?? {}))
      if (issues.length === 0) {
        this.#once.accept()
        return () => replies.done(outcome.message, outcome.data)
      }
    }
    issues.push(...(await submission.keepFiles(issues)))
    return () => replies.invalid(issues, submission)
  }

  /** The schema does not know the options that `ui` offers, and a client can send any value. */
  #unofferedChoices(submission: Submission): Issue[] {
    const { ui } = this.#context
    if (!Object.values(ui.fields ?? {}).some(({ options }) => options)) return []
    return this.#nodes(submission).flatMap((node) => {
      const offered = new Set(node.choices?.map(({ value }) => toText(value)))
      if (!node.required || node.shape.nullable) offered.add('')
      const isOffered = !node.ui.options || chosenTexts(node).every((text) => offered.has(text))
      return isOffered ? [] : [{ path: node.name, code: 'choice', message: textOf(ui).notOffered }]
    })
  }

  #nodes(submission: Submission): FormNode[] {
    const { schema, ui } = this.#context
    return descendants(formTree(schema, { values: submission.values(), ui }))
  }
}

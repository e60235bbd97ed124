import type { Body } from '../../body/reading.ts'
import type { BindOptions } from '../../schema/submission.ts'
import type { Upload } from '../../values/value.ts'
import type { FormOptions } from '../render/form-options.ts'
import type { Providers } from '../ui.ts'
import type { Page } from './page.ts'

/** A response of your own, a message and data to show, or errors by path (`''` for the whole form). */
export type Outcome =
  Response | { message?: string; data?: unknown; errors?: Record<string, string | string[] | undefined> }

export interface SubmitContext {
  request: Request
  body: Body
  /** With `drafts`, the files of `values` that the data no longer has. Remove them once you have saved. */
  dropped: Upload[]
  /** The same when a browser sends the same form again, in any process. It suits a unique column. */
  submissionId: string
}

export interface FormHandlerOptions<T>
  extends Omit<BindOptions, 'owner' | 'current'>,
    Pick<FormOptions, 'action' | 'id' | 'ui' | 'widgets' | 'wrapper' | 'nonce'> {
  /** Signs CSRF tokens and flash cookies. Use at least 32 random characters. */
  secret?: string
  /** Called with valid data. If it throws or returns errors, the new files are removed, or kept as drafts. */
  // biome-ignore lint/suspicious/noConfusingVoidType: a handler that returns nothing needs no return statement
  onSubmit(data: T, context: SubmitContext): Outcome | void | Promise<Outcome | void>
  /** What the form starts with. With `drafts`, it is also the record whose files the form may keep. */
  values?: object | ((request: Request) => unknown)
  /** Whose drafts the request may name: the `owner` that the drafts' `authorize` gives. */
  owner?: (request: Request) => string | undefined | Promise<string | undefined>
  providers?: Providers<Request>
  /** On by default. `origins` are other origins that may submit, such as `https://www.example.com`. */
  csrf?: boolean | { origins: readonly string[] }
  /** Answer a failure with a redirect, carrying values and errors in a cookie where they fit. */
  flash?: boolean
  page?: Page
}

// The types of `createService`. They import nothing from Cloudflare, so that users need not install its types.
import type { Transform } from '../body/transform.ts'
import type { UploadObjectClass } from '../resumable/index.ts'
import type { FileInfo } from '../values/value.ts'

/** What one upload may hold, and what is stored with it. A ticket carries these, or `authorize` gives them. */
export interface Terms {
  /** Whose upload it is. It becomes the submission's `subject`. */
  sub?: string
  /** Up to 2 KiB of JSON. It becomes the submission's `metadata`. */
  metadata?: Record<string, unknown>
  /** The size of all files together. Below zero, every upload is refused with 413. */
  maxBytes?: number
  maxFiles?: number
  /** Types and extensions. A file must pass both this list and `ACCEPT`. */
  accept?: string[]
  /** Only one upload with this `jti` succeeds. */
  once?: boolean
  jti?: string
  /** The files' URLs need no signature and never expire. */
  public?: boolean
  /** The answer is a 303 to this URL, with `id` or `error` in its query. */
  redirect?: string
  /** The answer is a 303 to this URL once the upload is stored. A failure gets the service's own page. */
  successUrl?: string
}

export interface SubmissionFile {
  id: string
  url: string
  field: string
  filename: string
  type: string
  size: number
  sha256: string
}

/** An upload's fields and files, as the routes, the webhook and `onUpload` give them. */
export interface Submission {
  id: string
  /** The first file's, which is where Uppy looks for it; else the submission's. */
  url: string
  createdAt: string
  subject?: string
  metadata?: Record<string, unknown>
  public?: true
  /** Holds the members of `files` themselves, each where its field name put it. */
  value: unknown
  files: SubmissionFile[]
}

/** What the uploader gets. */
export interface UploadAnswer extends Submission {
  /** For an hour, DELETE on it removes the submission with no other credential. */
  deleteUrl: string
}

/** The JSON of an error. */
export interface ServiceProblem {
  title: string
  status: number
  /** It is stable, unlike the message. */
  code: string
  detail: string
  /** The same as `detail`, where upload widgets look for it. */
  error: string
  field?: string
  filename?: string
  /** The limit that was passed, and its figure. */
  limit?: string
  max?: number
  issues?: { path: string; code: string; message: string }[]
}

/** What the service uses of a Worker's `ctx`. */
export interface Execution {
  waitUntil(work: Promise<unknown>): void
}

export interface HookContext<Env = object> {
  env: Env
  ctx: Execution
}

export interface UploadContext<Env = object> extends HookContext<Env> {
  /** A file's bytes. Its `url` works only once `onUpload` has returned. */
  read(file: SubmissionFile): Promise<Response>
}

export interface Hooks<Env = object> {
  /** The app's own sign-in, asked about each upload that brings neither the token nor a ticket. A `Response` is sent as the answer. */
  authorize?(request: Request, env: Env): Terms | Response | undefined | Promise<Terms | Response | undefined>
  /** Changes a file on its way in, as the parser's option does. Terms and settings judge what was sent. */
  transform?(
    stream: ReadableStream<Uint8Array>,
    file: FileInfo,
    context: HookContext<Env>,
  ): ReturnType<Transform>
  /** Runs once the files are stored. A `BodyError` refuses the upload and removes it. */
  onUpload?(submission: Submission, context: UploadContext<Env>): void | Promise<void>
  /** Runs before every deletion, by any route. A `BodyError` refuses it. */
  onDelete?(submission: Submission, context: HookContext<Env>): void | Promise<void>
}

export interface ServiceOptions<Env = object> extends Hooks<Env> {
  /** The path that every route starts with, such as "/media". */
  basePath?: string
  /** `false` turns off the page, its sign-in and its assets. */
  page?: boolean
}

/** A Worker's handlers. They do not use `this`, so each can be passed on alone. */
export interface Service<Env = object> {
  fetch(request: Request, env: Env, ctx?: Execution): Promise<Response>
  // These three ask for no credential, so the route that calls them must decide who may.
  /** A submission, with fresh links. */
  get(env: Env, id: string): Promise<Submission | undefined>
  /** Deletes a submission and its files. False if there was none. It throws what `onDelete` throws. */
  remove(env: Env, id: string, ctx?: Execution): Promise<boolean>
  /** Answers with a file, as `/files/:id` does. */
  serve(request: Request, env: Env, fileId: string): Promise<Response>
  /** Removes files that have no record. Call it from a cron trigger. */
  scheduled(controller: { scheduledTime: number; cron?: string }, env: Env, ctx?: Execution): Promise<void>
  /** The Durable Object class behind /resumable, with this service's `onUpload`. Export it, and bind it as `RESUMABLE`. */
  ResumableUpload: UploadObjectClass<Env>
  /** The Durable Object class that delivers webhook events. Export it, and bind it as `WEBHOOKS`. */
  WebhookOutbox: new (
    state: object,
    env: object,
  ) => { fetch(request: Request): Promise<Response>; alarm(): Promise<void> }
}

// The types of `createService`. They import nothing from Cloudflare, so that users need not install its types.
import type { UploadObjectClass } from 'partwise/resumable'

/** What one upload may hold, and what is stored with it. A ticket carries these, or `authorize` gives them. */
export interface Terms {
  /** Whose upload it is. It becomes the submission's `subject`. */
  sub?: string
  /** Up to 2 KiB of JSON. It becomes the submission's `metadata`. */
  metadata?: Record<string, unknown>
  /** The size of all files together. */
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

/** What the service uses of a Worker's `ctx`. */
export interface Execution {
  waitUntil(work: Promise<unknown>): void
}

export interface UploadContext<Env = object> {
  env: Env
  ctx: Execution
  /** A file's bytes. Its `url` works only once `onUpload` has returned. */
  read(file: SubmissionFile): Promise<Response>
}

export interface Hooks<Env = object> {
  /** The app's own sign-in, asked about each upload that brings neither the token nor a ticket. */
  authorize?(request: Request, env: Env): Terms | undefined | Promise<Terms | undefined>
  /** Runs once the files are stored. A `BodyError` refuses the upload and removes it. */
  onUpload?(submission: Submission, context: UploadContext<Env>): void | Promise<void>
}

export interface ServiceOptions<Env = object> extends Hooks<Env> {
  /** The path that every route starts with, such as "/media". */
  basePath?: string
}

/** A Worker's handlers. They do not use `this`, so each can be passed on alone. */
export interface Service<Env = object> {
  fetch(request: Request, env: Env, ctx: Execution): Promise<Response>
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

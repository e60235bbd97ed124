// The types of `createService`. They import nothing from Cloudflare, so that users need not install its types.

/** What the service uses of a Worker's `ctx`. */
export interface Execution {
  waitUntil(work: Promise<unknown>): void
}

export interface ServiceOptions {
  /** The path that every route starts with, such as "/media". */
  basePath?: string
}

/** A Worker's handlers. They do not use `this`, so each can be passed on alone. */
export interface Service<Env = object> {
  fetch(request: Request, env: Env, ctx: Execution): Promise<Response>
  /** Removes files that have no record. Call it from a cron trigger. */
  scheduled(controller: { scheduledTime: number }, env: Env, ctx?: Execution): Promise<void>
}

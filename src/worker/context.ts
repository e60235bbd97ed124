import type { Sink } from 'partwise'
import type { LogLine } from './log.ts'
import type { Execution, Hooks } from './options.ts'
import type { Env, Settings } from './settings.ts'

/** What it takes to give out the service's URLs. */
export interface Site {
  url: URL
  /** Empty, or a path such as `/media`. Every address that the service gives out starts with it. */
  basePath: string
  settings: Settings
}

/** Where one upload goes. */
export interface Destination {
  /** The submission's. */
  id: string
  sink: Sink
  idleMs?: number
}

/** What a route gets beside the request. */
export interface Context extends Site {
  env: Env
  execution: Execution
  hooks: Hooks
  /** Routes add to it; it is written once, with the response. */
  log: LogLine
  /** The upload's `redirect` term. It is noted as soon as it is known, so that refusals can follow it too. */
  redirect?: string
  /** Set only by the warm-up, which may use neither random ids nor timers. */
  destination?: Destination
  waitUntil(work: Promise<unknown>): void
}

/** The full URL of one of our routes, such as `/upload`. */
export function addressOf(path: string, { url, basePath }: Pick<Site, 'url' | 'basePath'>): string {
  return url.origin + basePath + path
}

/** Waits for work that must go on even if the client leaves. */
export function seeThrough<T>(work: Promise<T>, { waitUntil }: Context): Promise<T> {
  waitUntil(work.catch(() => {}))
  return work
}

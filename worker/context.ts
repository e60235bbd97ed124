import type { LogLine } from './log.ts'
import type { Settings } from './settings.ts'

/** What a route gets beside the request. */
export interface Context {
  url: URL
  settings: Settings
  /** Routes add to it; it is written once, with the response. */
  log: LogLine
  waitUntil(work: Promise<unknown>): void
}

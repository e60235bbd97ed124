import type { LogLine } from './log.ts'
import type { Settings } from './settings.ts'

/** What a route gets beside the request. */
export interface Context {
  url: URL
  /** Empty, or a path such as `/media`. Every address that the service gives out starts with it. */
  basePath: string
  settings: Settings
  /** Routes add to it; it is written once, with the response. */
  log: LogLine
  waitUntil(work: Promise<unknown>): void
}

/** The full URL of one of our routes, such as `/upload`. */
export function addressOf(path: string, { url, basePath }: Pick<Context, 'url' | 'basePath'>): string {
  return url.origin + basePath + path
}

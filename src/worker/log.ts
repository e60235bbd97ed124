import { Problem } from '../http/problem.ts'
import { BodyError } from '../index.ts'

/** Nothing here is a client's text: not a value, a field name, a filename or a URL. */
export interface LogLine {
  event: 'request' | 'resumable' | 'remove' | 'sweep' | 'webhook'
  method?: string
  /** The pattern, such as `/files/:id`. */
  route?: string
  status?: number
  ms?: number
  auth?: 'open' | 'token' | 'cookie' | 'ticket' | 'app' | 'link' | 'public'
  submission?: string
  /** The submission is that of an earlier request with the same idempotency key. */
  repeat?: true
  files?: number
  bytes?: number
  code?: string
  limit?: string
  /** What went wrong on our side. */
  cause?: string
  leftovers?: number
  /** The sweep has not reached the end of the bucket, and its next run goes on from here. */
  unfinished?: true
  /** A webhook's event, and how often it has been tried. */
  type?: string
  attempt?: number
}

export function noteFailure(log: LogLine, error: unknown): void {
  if (error instanceof BodyError) {
    Object.assign(log, { code: error.code, limit: error.limit })
    log.leftovers ??= error.leftovers?.length
    if (error.code === 'sink_failed') log.cause = String(error.cause)
  } else if (error instanceof Problem) {
    log.code = error.code
    if (error.status >= 500) log.cause = String(error.cause ?? error.message)
  } else {
    Object.assign(log, { code: 'internal_error', cause: String(error) })
  }
}

/** Runs work that answers no request, and writes its line however it ends. */
export async function logged<T>(log: LogLine, work: () => Promise<T>): Promise<T> {
  try {
    return await work()
  } catch (error) {
    noteFailure(log, error)
    throw error
  } finally {
    writeLog(log)
  }
}

export function writeLog(log: LogLine): void {
  console[log.cause === undefined ? 'log' : 'error'](JSON.stringify(log))
}

import { BodyError } from 'partwise'
import { Problem } from './http/problem.ts'

/** Nothing here is a client's text: not a value, a field name, a filename or a URL. */
export interface LogLine {
  event: 'request' | 'sweep'
  method?: string
  /** The pattern, such as `/files/:id`. */
  route?: string
  status?: number
  ms?: number
  auth?: 'open' | 'token' | 'cookie' | 'ticket' | 'link' | 'public'
  submission?: string
  files?: number
  bytes?: number
  code?: string
  limit?: string
  /** What went wrong on our side. */
  cause?: string
  leftovers?: number
}

export function noteFailure(log: LogLine, error: unknown): void {
  if (error instanceof BodyError) {
    Object.assign(log, { code: error.code, limit: error.limit, leftovers: error.leftovers?.length })
    if (error.code === 'sink_failed') log.cause = String(error.cause)
  } else if (error instanceof Problem) {
    log.code = error.code
    if (error.status >= 500) log.cause = String(error.cause ?? error.message)
  } else {
    Object.assign(log, { code: 'internal_error', cause: String(error) })
  }
}

export function writeLog(log: LogLine): void {
  console[log.cause === undefined ? 'log' : 'error'](JSON.stringify(log))
}

import { writeProblem } from './http/problem.ts'
import { formatBytes, type Limits } from './limits.ts'

const STATUS_BY_CODE = {
  malformed_body: 400,
  truncated_body: 400,
  bad_encoding: 400,
  bad_field_name: 400,
  field_conflict: 400,
  unexpected_file: 400,
  aborted: 400,
  timeout: 408,
  limit_exceeded: 413,
  unsupported_media_type: 415,
  file_type_refused: 415,
  invalid_value: 422,
  sink_failed: 500,
  busy: 503,
} as const

const RETRY_AFTER_SECONDS = '5'

export type ErrorCode = keyof typeof STATUS_BY_CODE

/** One thing that is wrong with one value. */
export interface Issue {
  /** Dotted, as in `items.0.sku`. */
  path: string
  code: string
  message: string
}

/** Something that a failed request could not remove from storage. */
export interface Leftover {
  field: string
  filename: string
  /** Missing when a sink failed to abort and did not say what it was writing to. */
  key?: string
  cause: unknown
}

interface Details {
  field?: string
  filename?: string
  limit?: keyof Limits
  max?: number
  issues?: Issue[]
  cause?: unknown
}

/** The one error that reading a body throws. Its message is safe to show to the client. */
export class BodyError extends Error {
  override readonly name = 'BodyError'
  readonly code: ErrorCode
  readonly status: number
  declare readonly field?: string
  /** The file that was refused, or that was arriving when the body passed `totalBytes`. */
  declare readonly filename?: string
  declare readonly limit?: keyof Limits
  /** The figure of that limit, or of the file rule that stood in for it. */
  declare readonly max?: number
  declare readonly issues?: Issue[]
  /** Set when the cleanup failed too. */
  declare leftovers?: Leftover[]

  constructor(code: ErrorCode, message: string, { cause, ...details }: Details = {}) {
    super(message, cause === undefined ? undefined : { cause })
    this.code = code
    this.status = STATUS_BY_CODE[code]
    Object.assign(this, details)
  }

  /** An RFC 9457 problem document. */
  toResponse(): Response {
    const { field, limit, issues } = this
    const headers = this.code === 'busy' ? { 'retry-after': RETRY_AFTER_SECONDS } : undefined
    return writeProblem(this, headers, { field, limit, issues })
  }
}

/** The error for a limit that `subject` has passed, in a field or a file. */
export function overLimit(
  subject: string,
  limit: keyof Limits,
  limits: Limits,
  place?: string | { field: string; filename: string },
): BodyError {
  const where =
    typeof place === 'object' ? { field: place.field, filename: place.filename } : { field: place }
  const max = limits[limit]
  const excess = limit.endsWith('Bytes')
    ? `is larger than ${formatBytes(max)}`
    : `has more than ${max} ${limit === 'depth' ? 'levels of nesting' : limit}`
  return new BodyError('limit_exceeded', `${subject} ${excess} (limits.${limit})`, { limit, max, ...where })
}

/** The message without the name of the option at its end, which means nothing to a person who uploads. */
export function plainMessage({ message, limit }: BodyError): string {
  const option = ` (limits.${limit})`
  return message.endsWith(option) ? message.slice(0, -option.length) : message
}

/** `error`, telling what its cleanup could not remove. */
export function withLeftovers(error: unknown, leftovers: Leftover[]): unknown {
  return leftovers.length > 0 ? Object.assign(error as object, { leftovers }) : error
}

/** A client's text for use in a message: quoted, escaped and short. */
export function quote(text: string): string {
  return JSON.stringify(text.length > 80 ? `${text.slice(0, 80)}…` : text)
}

/** How a message names a field, or the body when there is none. */
export function subjectOf(field: string | undefined): string {
  return field === undefined ? 'The body' : `Field ${quote(field)}`
}

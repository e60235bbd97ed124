import { BodyError } from '../../errors.ts'
import type { WholeBody } from '../stream/whole-body.ts'
import { byteStringOf } from '../text/ascii.ts'

/** The parts of a `Request` that are read. */
export interface WebSource {
  headers: Headers
  body: ReadableStream<Uint8Array> | null
  url?: string
}

/** What every source is brought to. */
export interface ReadySource extends Omit<WebSource, 'body'> {
  body: WebSource['body'] | WholeBody
}

export type HeaderRecord = Record<string, string | string[] | undefined>

export function headersOf(record: HeaderRecord): Headers {
  const headers = new Headers()
  for (const [name, value] of Object.entries(record)) {
    // HTTP/2 lists ":path" and the like among the headers.
    if (name[0] !== ':') for (const one of [value ?? []].flat()) headers.append(name, byteString(one))
  }
  return headers
}

/** A header has one character a byte, but workerd and some hosts have read it as UTF-8. */
export function byteString(value: string): string {
  return /[\u0100-\uffff]/.test(value) ? byteStringOf(new TextEncoder().encode(value)) : value
}

/** Why a source's stream has failed. A host such as SvelteKit fails it when the body passes a limit of its own. */
export function streamFailure(cause: unknown): BodyError {
  if (cause instanceof BodyError) return cause
  const { status, statusCode } = (cause ?? {}) as { status?: unknown; statusCode?: unknown }
  return (status ?? statusCode) === 413
    ? new BodyError('limit_exceeded', 'The body is larger than the server allows', {
        limit: 'totalBytes',
        cause,
      })
    : new BodyError('aborted', 'The connection was lost before the body ended', { cause })
}

export function alreadyRead(likelyReader: string): TypeError {
  return new TypeError(
    `The body has already been read by something else, such as ${likelyReader} or a middleware`,
  )
}

import type { WholeBody } from '../stream/whole-body.ts'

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

export function alreadyRead(likelyReader: string): TypeError {
  return new TypeError(
    `The body has already been read by something else, such as ${likelyReader} or a middleware`,
  )
}

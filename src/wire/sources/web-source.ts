/** The parts of a `Request` that are read. */
export interface WebSource {
  headers: Headers
  body: ReadableStream<Uint8Array> | null
  url?: string
}

export function alreadyRead(likelyReader: string): TypeError {
  return new TypeError(
    `The body has already been read by something else, such as ${likelyReader} or a middleware`,
  )
}

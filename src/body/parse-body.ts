import { after } from '../promises.ts'
import { withSmallBody } from '../wire/sources/small-request.ts'
import type { Source } from '../wire/sources/source.ts'
import type { ReadySource } from '../wire/sources/web-source.ts'
import type { FileGate } from './file-gate.ts'
import { readByType } from './formats.ts'
import type { Options } from './options.ts'
import { type Body, Reading } from './reading.ts'

/**
 * Reads a multipart, urlencoded or JSON body, streaming its files to a sink.
 * It yields all the values and files, or leaves nothing behind and throws a `BodyError`.
 */
export function parseBody(source: Source, options: Options = {}): Promise<Body> {
  try {
    const ready = withSmallBody(source, options.limits?.idleMs)
    if (ready === source) return readBody(source, options)
    return after(ready, (small) => readBody(small, options)) as Promise<Body>
  } catch (error) {
    return Promise.reject(error)
  }
}

/** As `parseBody`, with files judged by `gate` in place of the `accept` and `files` options. It may throw at once. */
export function readBody(source: Source | ReadySource, options: Options, gate?: FileGate): Promise<Body> {
  return new Reading(source, options, gate).run(readByType)
}

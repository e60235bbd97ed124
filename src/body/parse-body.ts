import { arrivalOf } from '../wire/sources/arrival.ts'
import type { Source } from '../wire/sources/source.ts'
import type { FileGate } from './file-gate.ts'
import { readByType } from './formats.ts'
import type { Options } from './options.ts'
import { type Body, Reading } from './reading.ts'

/**
 * Reads a multipart, urlencoded or JSON body, streaming its files to a sink.
 * It yields all the values and files, or leaves nothing behind and throws a `BodyError`.
 */
export function parseBody(source: Source, options: Options = {}): Promise<Body> {
  return arrivalOf(source)?.then(() => readBody(source, options)) ?? readBody(source, options)
}

/** `parseBody`, with files judged by `gate` in place of the `accept` and `files` options. */
export function readBody(source: Source, options: Options, gate?: FileGate): Promise<Body> {
  try {
    return new Reading(source, options, gate).run(readByType)
  } catch (error) {
    return Promise.reject(error)
  }
}

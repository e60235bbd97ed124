import { concat, pullStream } from '../bytes.ts'
import { BodyError, type Leftover, quote, withLeftovers } from '../errors.ts'
import type { Stored } from '../sinks/sink.ts'
import { type FileInfo, UPLOAD, type Upload } from '../values/value.ts'
import { charsetOf } from '../wire/media-type.ts'
import { TextRules } from '../wire/text/charsets.ts'

export class StoredUpload implements Upload {
  field: string
  filename: string
  rawFilename: string
  declaredType: string | undefined
  type: string
  size: number
  key: string
  declare sha256?: string
  readonly #stored: Stored
  readonly #fallbackCharset: string | undefined
  #removal: Promise<void> | undefined

  constructor(file: FileInfo, size: number, stored: Stored, fallbackCharset: string | undefined) {
    this.field = file.field
    this.filename = file.filename
    this.rawFilename = file.rawFilename
    this.declaredType = file.declaredType
    this.type = file.type
    this.size = size
    this.key = stored.key
    this.#stored = stored
    this.#fallbackCharset = fallbackCharset
  }

  get [UPLOAD](): true {
    return true
  }

  stream(): ReadableStream<Uint8Array> {
    let opening: Promise<ReadableStreamDefaultReader<Uint8Array>> | undefined
    return pullStream(
      async () => {
        opening ??= this.#open()
        return (await (await opening).read()).value
      },
      async (reason) => (await opening)?.cancel(reason),
    )
  }

  async bytes(): Promise<Uint8Array<ArrayBuffer>> {
    const reader = await this.#open()
    const chunks: Uint8Array[] = []
    for (let next = await reader.read(); !next.done; next = await reader.read()) chunks.push(next.value)
    return concat(chunks)
  }

  async text(): Promise<string> {
    const bytes = await this.bytes()
    const text = new TextRules(this.#fallbackCharset)
    return text.decodeWithBom(bytes, 0, bytes.length, charsetOf(this.declaredType), this.field)
  }

  /** Once only, since the key may be in use again by a second call; but a failed one can be tried again. */
  async remove(): Promise<void> {
    try {
      this.#removal ??= this.#stored.remove()
      await this.#removal
    } catch (error) {
      this.#removal = undefined
      throw error
    }
  }

  async #open(): Promise<ReadableStreamDefaultReader<Uint8Array>> {
    return (await this.#stored.read()).getReader()
  }
}

/** Tries every file, and tells which remain. */
export async function removeAll(files: Upload[]): Promise<Leftover[]> {
  const leftovers: Leftover[] = []
  const unremoved = files.values()
  const work = async (): Promise<void> => {
    for (const file of unremoved) {
      const { field, filename, key } = file
      await file.remove().catch((cause) => leftovers.push({ field, filename, key, cause }))
    }
  }
  // A Worker may have six calls waiting at once.
  await Promise.all(files.slice(0, 6).map(work))
  return leftovers
}

export async function discard(files: Upload[]): Promise<void> {
  const leftovers = await removeAll(files)
  if (leftovers.length === 0) return
  const [{ field, cause }] = leftovers
  const error = new BodyError('sink_failed', `File ${quote(field)} could not be removed`, { field, cause })
  throw withLeftovers(error, leftovers)
}

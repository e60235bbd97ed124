import { concat, pullStream } from '../bytes.ts'
import { BodyError, type Leftover, quote, withLeftovers } from '../errors.ts'
import { after, type MaybePromise } from '../promises.ts'
import type { Stored } from '../sinks/sink.ts'
import { Slots } from '../slots.ts'
import { type FileInfo, UPLOAD, type Upload } from '../values/value.ts'
import { charsetOf } from '../wire/media-type.ts'
import { TextRules } from '../wire/text/charsets.ts'

const CHANGE = Symbol('partwise.change')

/** What a transform has made of a file. */
export type Change = Pick<Upload, 'type' | 'size' | 'sha256'>

/** Tells the upload that gets `stored` that it holds other bytes than were sent. */
export function withChange(stored: Stored, change: Change): Stored {
  const { key, etag, versionId } = stored
  const calls = { read: () => stored.read(), remove: () => stored.remove() }
  return Object.assign({ ...stored, key, etag, versionId }, calls, { [CHANGE]: change })
}

export class StoredUpload implements Upload {
  field: string
  filename: string
  rawFilename: string
  declaredType: string | undefined
  type: string
  size: number
  key: string
  declare sha256?: string
  declare etag?: string
  declare versionId?: string
  /** A promise while the sink is still closing the file. */
  #stored!: MaybePromise<Stored>
  readonly #overlap: boolean
  readonly #fallbackCharset: string | undefined
  #sent: Pick<Upload, 'type' | 'size'> | undefined
  #removal: Promise<void> | undefined

  constructor(file: FileInfo, size: number, overlap: boolean, fallbackCharset: string | undefined) {
    this.field = file.field
    this.filename = file.filename
    this.rawFilename = file.rawFilename
    this.declaredType = file.declaredType
    this.type = file.type
    this.size = size
    this.key = ''
    this.#overlap = overlap
    this.#fallbackCharset = fallbackCharset
  }

  static setStored(upload: StoredUpload, stored: Stored & { [CHANGE]?: Change }): void {
    upload.#stored = stored
    upload.key = stored.key
    if (stored.etag !== undefined) upload.etag = stored.etag
    if (stored.versionId !== undefined) upload.versionId = stored.versionId
    const change = stored[CHANGE]
    if (!change) return
    upload.#sent = { type: upload.type, size: upload.size }
    upload.type = change.type
    upload.size = change.size
    if (change.sha256) upload.sha256 = change.sha256
  }

  static wasRemoved(upload: Upload): boolean {
    return #removal in upload && upload.#removal !== undefined
  }

  /** The type and size that rules judge, which are those from before a transform. */
  static sentOf(upload: Upload): Pick<Upload, 'type' | 'size'> {
    return (#sent in upload && upload.#sent) || upload
  }

  /** Lets a sink chooser see and read the file before its sink has finished. */
  static setClosing(upload: StoredUpload, key: string, closing: Promise<Stored>): void {
    upload.#stored = closing
    upload.key = key
  }

  /** Tries every file, and tells which remain. A sink that overlaps gets all at once, so it can batch them. */
  static async removeAll(files: Upload[]): Promise<Leftover[]> {
    const slots = new Slots()
    const removals = files.map((file) => {
      const remove = (): Promise<void> => file.remove()
      return leftoversOf(file, file, #overlap in file && file.#overlap ? remove : () => slots.run(remove))
    })
    return (await Promise.all(removals)).flat()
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

  async file(): Promise<File> {
    return new File([await this.bytes()], this.filename, { type: this.type })
  }

  /** Once only, since the key may be in use again by a second call; but a failed one can be tried again. */
  async remove(): Promise<void> {
    try {
      this.#removal ??= Promise.resolve(after(this.#stored, (stored) => stored.remove()))
      await this.#removal
    } catch (error) {
      this.#removal = undefined
      throw error
    }
  }

  async #open(): Promise<ReadableStreamDefaultReader<Uint8Array>> {
    return (await (await this.#stored).read()).getReader()
  }
}

// React and SvelteKit carry an object's own fields if its prototype is the last of the chain, and else throw.
for (const name of [
  'hasOwnProperty',
  'propertyIsEnumerable',
  'toLocaleString',
  'toString',
  'valueOf',
] as const) {
  Object.defineProperty(StoredUpload.prototype, name, { value: Object.prototype[name], writable: true })
}
Object.setPrototypeOf(StoredUpload.prototype, null)

export const { removeAll, sentOf, wasRemoved } = StoredUpload

/** Runs the cleanup of a file, and names the file if that fails. */
export async function leftoversOf(
  { field, filename }: FileInfo,
  place: { key?: string },
  cleanUp: () => unknown,
): Promise<Leftover[]> {
  try {
    await cleanUp()
    return []
  } catch (cause) {
    return [{ field, filename, key: place.key, cause }]
  }
}

export async function discard(files: Upload[]): Promise<void> {
  const leftovers = await removeAll(files)
  if (leftovers.length === 0) return
  const [{ field, cause }] = leftovers
  const error = new BodyError('sink_failed', `File ${quote(field)} could not be removed`, { field, cause })
  throw withLeftovers(error, leftovers)
}

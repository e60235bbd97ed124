// `@aws-sdk/lib-storage` cannot use an R2 binding, so this does what it does, behind a streaming parser.
import { Buffer } from 'node:buffer'
import * as multipasta from 'multipasta'
import { MIB } from '../input/content.ts'
import type { Binding } from './r2-binding.ts'

const PART_BYTES = 5 * MIB
const PARTS_AT_ONCE = 4

class FileUpload {
  readonly #key = crypto.randomUUID()
  readonly #bucket: Binding
  readonly #sent: Promise<{ partNumber: number }>[] = []
  #multipart: ReturnType<Binding['createMultipartUpload']> | undefined
  #chunks: Uint8Array[] = []
  #size = 0

  constructor(bucket: Binding) {
    this.#bucket = bucket
  }

  /** Settles when fewer than four parts are under way. */
  get room(): Promise<unknown> | undefined {
    return this.#sent.at(-PARTS_AT_ONCE)
  }

  write(chunk: Uint8Array): void {
    this.#chunks.push(chunk)
    this.#size += chunk.length
    if (this.#size > PART_BYTES) this.#sendPart()
  }

  /** Gives the key. */
  async end(): Promise<string> {
    if (!this.#multipart) return (await this.#bucket.put(this.#key, Buffer.concat(this.#chunks))).key
    this.#sendPart()
    return (await (await this.#multipart).complete(await Promise.all(this.#sent))).key
  }

  #sendPart(): void {
    const bytes = Buffer.concat(this.#chunks)
    this.#chunks = [bytes.subarray(PART_BYTES)]
    this.#size = this.#chunks[0].length
    this.#multipart ??= this.#bucket.createMultipartUpload(this.#key)
    const partNumber = this.#sent.length + 1
    this.#sent.push(
      this.#multipart.then((upload) => upload.uploadPart(partNumber, bytes.subarray(0, PART_BYTES))),
    )
  }
}

/** Reads on while earlier files are stored. Gives the keys. */
export async function storeFourPartsAtOnce(request: Request, bucket: Binding): Promise<string[]> {
  const keys: Promise<string>[] = []
  let current: FileUpload | undefined
  const parser = multipasta.make({
    headers: { 'content-type': request.headers.get('content-type') as string },
    onFile() {
      const file = new FileUpload(bucket)
      current = file
      return (chunk) => (chunk ? file.write(chunk) : keys.push(file.end()))
    },
    onError(error) {
      throw new Error(error._tag)
    },
    onField() {},
    onDone() {},
  })
  for await (const chunk of request.body as ReadableStream<Uint8Array>) {
    parser.write(chunk)
    await current?.room
  }
  parser.end()
  return Promise.all(keys)
}

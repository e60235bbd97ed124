/** Assumptions about an object store, as the local ones answer at once. */
export interface BucketModel {
  latencyMs: number
  /** Of each call. Calls do not slow each other. */
  megabytesPerSecond: number
  /** For one request. Further calls queue, as they do on Workers. */
  callsAtOnce: number
}

/** All that is kept of the bytes of a put or a part. */
export interface Piece {
  size: number
  crc32: number
}

export interface Contents {
  objects: Record<string, Piece[]>
  unfinishedUploads: number
}

/** partwise reads these back, so the model must keep their bytes. */
export const isPieceKey = (key: string) => key.startsWith('partwise/pieces/')

const MIN_PART_BYTES = 5 * 1024 * 1024

/** An object store as one request sees it. It takes the model's time, and keeps only checksums. */
export class ModelledBucket {
  readonly #model: BucketModel
  readonly #objects = new Map<string, Piece[]>()
  readonly #uploads = new Map<string, Map<number, Piece>>()
  readonly #queue: (() => void)[] = []
  #callsUnderWay = 0

  constructor(model: BucketModel) {
    this.#model = model
  }

  get contents(): Contents {
    return { objects: Object.fromEntries(this.#objects), unfinishedUploads: this.#uploads.size }
  }

  put(key: string, size: number, checksum: () => Promise<number>): Promise<unknown> {
    return this.#call(size, async () => this.#objects.set(key, [{ size, crc32: await checksum() }]))
  }

  /** Gives the upload's id. */
  createUpload(): Promise<string> {
    return this.#call(0, () => {
      const id = crypto.randomUUID()
      this.#uploads.set(id, new Map())
      return id
    })
  }

  putPart(id: string, partNumber: number, size: number, checksum: () => Promise<number>): Promise<unknown> {
    return this.#call(size, async () => this.#partsOf(id).set(partNumber, { size, crc32: await checksum() }))
  }

  complete(id: string, key: string, partNumbers: number[]): Promise<void> {
    return this.#call(0, () => {
      const parts = partNumbers.map((partNumber) => this.#partsOf(id).get(partNumber))
      if (!parts.every((part) => part !== undefined)) throw new Error('A listed part was not uploaded')
      if (parts.slice(0, -1).some(({ size }) => size < MIN_PART_BYTES || size !== parts[0].size)) {
        throw new Error('All parts but the last must have the same size, of at least 5 MiB')
      }
      this.#objects.set(key, parts)
      this.#uploads.delete(id)
    })
  }

  abort(id: string): Promise<unknown> {
    return this.#call(0, () => this.#uploads.delete(id))
  }

  /** Takes the time that reading an object would. */
  read(key: string): Promise<unknown> {
    return this.#call(this.#objects.get(key)?.[0].size ?? 0, () => {})
  }

  has(key: string): Promise<boolean> {
    return this.#call(0, () => this.#objects.has(key))
  }

  list(prefix: string): Promise<string[]> {
    return this.#call(0, () => [...this.#objects.keys()].filter((key) => key.startsWith(prefix)))
  }

  delete(keys: string[]): Promise<unknown> {
    return this.#call(0, () => keys.map((key) => this.#objects.delete(key)))
  }

  #partsOf(id: string): Map<number, Piece> {
    const parts = this.#uploads.get(id)
    if (!parts) throw new Error('There is no such upload')
    return parts
  }

  /** The work is done within the modelled time, so that it adds nothing to it. */
  async #call<Result>(bytes: number, work: () => Result | Promise<Result>): Promise<Result> {
    const { latencyMs, megabytesPerSecond, callsAtOnce } = this.#model
    if (this.#callsUnderWay < callsAtOnce) this.#callsUnderWay++
    else await new Promise<void>((start) => this.#queue.push(start))
    try {
      const elapsed = new Promise((end) => setTimeout(end, latencyMs + bytes / (megabytesPerSecond * 1000)))
      const result = await work()
      await elapsed
      return result
    } finally {
      const startNext = this.#queue.shift()
      if (startNext) startNext()
      else this.#callsUnderWay--
    }
  }
}

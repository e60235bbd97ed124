export const NO_BYTES: Uint8Array = new Uint8Array(0)

/** A buffer that doubles as it fills, so that many tiny appends stay linear. */
export class ByteBuffer {
  /** The first `length` bytes are the content. */
  bytes = NO_BYTES
  length = 0

  append(chunk: Uint8Array): void {
    const needed = this.length + chunk.length
    if (needed > this.bytes.length) {
      const larger = new Uint8Array(Math.max(needed, this.bytes.length * 2))
      larger.set(this.bytes)
      this.bytes = larger
    }
    this.bytes.set(chunk, this.length)
    this.length = needed
  }

  /** As `append`, but a first chunk, which is often the only one, is not copied. */
  keep(chunk: Uint8Array): void {
    if (this.length > 0) this.append(chunk)
    else {
      this.bytes = chunk
      this.length = chunk.length
    }
  }

  /** Hands over the content and starts afresh. */
  take(): Uint8Array {
    const { bytes, length } = this
    this.bytes = NO_BYTES
    this.length = 0
    return length === bytes.length ? bytes : bytes.subarray(0, length)
  }
}

export function viewOf(bytes: Uint8Array): DataView {
  return new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
}

export function concat(chunks: Uint8Array[]): Uint8Array<ArrayBuffer> {
  const whole = new Uint8Array(chunks.reduce((sum, chunk) => sum + chunk.length, 0))
  let at = 0
  for (const chunk of chunks) {
    whole.set(chunk, at)
    at += chunk.length
  }
  return whole
}

/** A stream that calls `next` only when it is read, and ends at `undefined`. */
export function pullStream(
  next: () => Uint8Array | undefined | Promise<Uint8Array | undefined>,
  cancel?: (reason: unknown) => void | Promise<void>,
): ReadableStream<Uint8Array> {
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const chunk = await next()
    if (chunk) controller.enqueue(chunk)
    else controller.close()
  }
  return new ReadableStream({ pull, cancel }, { highWaterMark: 0 })
}

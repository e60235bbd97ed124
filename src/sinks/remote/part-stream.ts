import { KIB } from '../../limits.ts'
import { IS_WORKERD } from '../../runtime.ts'

const STREAMED_BYTES = 512 * KIB

/** The views that only the runtime has seen. */
export const streamed = new WeakSet<Uint8Array>()

/**
 * What to give an R2 binding's `method` for `bytes`. workerd makes a whole copy of bytes, slowly and outside the
 * budget, but not of a stream. A wrapper around the binding still gets bytes, since it may look at them.
 */
export function cheapestBody(binding: object, method: 'put' | 'uploadPart', bytes: Uint8Array): Uint8Array {
  if (!IS_WORKERD || !(bytes.length > STREAMED_BYTES)) return bytes
  const kind = Object.getPrototypeOf(binding)
  const isItself = /^R2(Bucket|MultipartUpload)$/.test(kind?.constructor?.name)
  if (!isItself || Reflect.get(binding, method) !== kind[method]) return bytes
  streamed.add(bytes)
  let at = 0
  const pull = (controller: ReadableStreamDefaultController): void => {
    controller.enqueue(bytes.subarray(at, at + STREAMED_BYTES))
    at += STREAMED_BYTES
    if (at >= bytes.length) controller.close()
  }
  const source = { pull, expectedLength: bytes.length }
  return new ReadableStream(source, { highWaterMark: 0 }) as never
}

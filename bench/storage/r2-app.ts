// A Worker that stores uploads in R2, in each contender's way.
import { r2Sink } from 'partwise/r2'
import { storeFourPartsAtOnce } from './four-parts-at-once.ts'
import { ModelledBucket } from './modelled-bucket.ts'
import { putWholeParts } from './put-whole-parts.ts'
import { type Binding, r2Binding, withPiecesAt } from './r2-binding.ts'
import { type Order, storeWithPartwise, uploadApp } from './upload-app.ts'

const put = async (bucket: Binding, content: File | Uint8Array) =>
  (await bucket.put(crypto.randomUUID(), content)).key

const CONTENDERS: Record<
  string,
  (request: Request, bucket: Binding, order: Order) => Promise<string[] | undefined>
> = {
  partwise: (request, bucket, order) =>
    storeWithPartwise(request, r2Sink(withPiecesAt(`${order.endpoint}/${order.bucket}`, bucket))),

  async 'formData()'(request, bucket) {
    const files = [...(await request.formData()).values()] as File[]
    return Promise.all(files.map((file) => put(bucket, file)))
  },

  mjackson: (request, bucket) => putWholeParts(request, (bytes) => put(bucket, bytes)),

  'lib-storage': storeFourPartsAtOnce,
}

export default uploadApp(async (request, order) => {
  const bucket = new ModelledBucket(order.model)
  const keys = await CONTENDERS[order.contender](request, r2Binding(bucket), order)
  return { keys, contents: bucket.contents }
})

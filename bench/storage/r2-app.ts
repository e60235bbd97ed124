// A Worker that stores uploads in R2, in each contender's way.
import { r2Sink } from 'partwise/r2'
import { storeFourPartsAtOnce } from './four-parts-at-once.ts'
import { ModelledBucket } from './modelled-bucket.ts'
import { putWholeParts } from './put-whole-parts.ts'
import { type Binding, r2Binding } from './r2-binding.ts'
import { storeWithPartwise, uploadApp } from './upload-app.ts'

const put = async (bucket: Binding, content: File | Uint8Array) =>
  (await bucket.put(crypto.randomUUID(), content)).key

const CONTENDERS: Record<string, (request: Request, bucket: Binding) => Promise<string[] | undefined>> = {
  partwise: (request, bucket) => storeWithPartwise(request, r2Sink(bucket)),

  async 'formData()'(request, bucket) {
    const files = [...(await request.formData()).values()] as File[]
    return Promise.all(files.map((file) => put(bucket, file)))
  },

  mjackson: (request, bucket) => putWholeParts(request, (bytes) => put(bucket, bytes)),

  'lib-storage': storeFourPartsAtOnce,
}

export default uploadApp(async (request, { contender, model }) => {
  const bucket = new ModelledBucket(model)
  const keys = await CONTENDERS[contender](request, r2Binding(bucket))
  return { keys, contents: bucket.contents }
})

// A Node server that stores uploads in S3, in each contender's way.
import type { IncomingMessage } from 'node:http'
import { pipeline } from 'node:stream/promises'
import { PutObjectCommand, S3Client } from '@aws-sdk/client-s3'
import { Upload } from '@aws-sdk/lib-storage'
import busboy from 'busboy'
import { s3Sink } from 'partwise/s3'
import type { NodeBindings } from '../processes/serve.ts'
import { putWholeParts } from './put-whole-parts.ts'
import { type Order, storeWithPartwise, uploadApp } from './upload-app.ts'

const credentials = { accessKeyId: 'modelled', secretAccessKey: 'modelled' }
const region = 'auto'

let sharedClient: S3Client | undefined

function clientFor(endpoint: string): S3Client {
  // The SDK's default of 50 sockets would hold a crowd back.
  const requestHandler = { httpAgent: { maxSockets: Infinity } }
  sharedClient ??= new S3Client({ endpoint, region, credentials, forcePathStyle: true, requestHandler })
  return sharedClient
}

async function put({ endpoint, bucket }: Order, bytes: Uint8Array): Promise<string> {
  const object = { Bucket: bucket, Key: crypto.randomUUID(), Body: bytes }
  await clientFor(endpoint).send(new PutObjectCommand(object))
  return object.Key
}

type Store = (request: Request, order: Order, incoming: IncomingMessage) => Promise<string[] | undefined>

const CONTENDERS: Record<string, Store> = {
  partwise: (_request, { endpoint, bucket }, incoming) =>
    storeWithPartwise(incoming, s3Sink({ endpoint, bucket, region, ...credentials })),

  async 'formData()'(request, order) {
    const files = [...(await request.formData()).values()] as File[]
    return Promise.all(files.map(async (file) => put(order, await file.bytes())))
  },

  mjackson: (request, order) => putWholeParts(request, (bytes) => put(order, bytes)),

  // This is what multer-s3 does.
  async 'lib-storage'(_request, { endpoint, bucket }, incoming) {
    const keys: Promise<string>[] = []
    const parser = busboy({ headers: incoming.headers }).on('file', (_name, stream) => {
      const params = { Bucket: bucket, Key: crypto.randomUUID(), Body: stream }
      keys.push(new Upload({ client: clientFor(endpoint), params }).done().then(() => params.Key))
    })
    await pipeline(incoming, parser)
    return Promise.all(keys)
  },
}

export default uploadApp(async (request, order, { incoming }: NodeBindings) => ({
  keys: await CONTENDERS[order.contender](request, order, incoming),
}))

// Modelled buckets behind the S3 API, on a loopback socket. Signatures and checksum headers are not verified.
import { once } from 'node:events'
import { createServer, type IncomingMessage } from 'node:http'
import type { AddressInfo } from 'node:net'
import { text } from 'node:stream/consumers'
import { crc32 } from 'node:zlib'
import { isPieceKey, type ModelledBucket } from './modelled-bucket.ts'

const textsOf = (xml: string, element: string) =>
  Array.from(xml.matchAll(new RegExp(`<${element}>([^<]*)<`, 'g')), (match) => match[1])

const pieces = new Map<string, Buffer[]>()

async function checksumOf(request: IncomingMessage, key: string): Promise<number> {
  let checksum = 0
  if (isPieceKey(key)) pieces.set(key, [])
  request.on('data', (chunk) => {
    pieces.get(key)?.push(chunk)
    checksum = crc32(chunk, checksum)
  })
  await once(request, 'end')
  return checksum
}

async function answer(
  request: IncomingMessage,
  buckets: Map<string, ModelledBucket>,
): Promise<[status: number, body?: string | Buffer]> {
  const { pathname, searchParams: query } = new URL(request.url as string, 'http://localhost')
  const [, name, ...segments] = pathname.split('/').map(decodeURIComponent)
  const bucket = buckets.get(name)
  if (!bucket) throw new Error(`There is no bucket ${name}`)
  const key = segments.join('/')
  const uploadId = query.get('uploadId')

  if (request.method === 'PUT') {
    const size = Number(request.headers['content-length'])
    const checksum = () => checksumOf(request, key)
    if (uploadId) await bucket.putPart(uploadId, Number(query.get('partNumber')), size, checksum)
    else await bucket.put(key, size, checksum)
    return [200]
  }
  if (request.method === 'DELETE') {
    pieces.delete(key)
    await (uploadId ? bucket.abort(uploadId) : bucket.delete([key]))
    return [204]
  }
  if (request.method === 'HEAD') return [(await bucket.has(key)) ? 200 : 404]
  if (query.has('list-type')) return [200, '<ListBucketResult></ListBucketResult>']
  if (request.method === 'GET')
    return bucket.read(key).then(() => [200, Buffer.concat(pieces.get(key) ?? [])])

  const xml = await text(request)
  if (query.has('uploads')) {
    const id = await bucket.createUpload()
    return [200, `<InitiateMultipartUploadResult><UploadId>${id}</UploadId></InitiateMultipartUploadResult>`]
  }
  if (query.has('delete')) {
    for (const key of textsOf(xml, 'Key')) pieces.delete(key)
    await bucket.delete(textsOf(xml, 'Key'))
    return [200, '<DeleteResult></DeleteResult>']
  }
  if (!uploadId) throw new Error(`${request.method} is not modelled`)
  await bucket.complete(uploadId, key, textsOf(xml, 'PartNumber').map(Number))
  return [200, '<CompleteMultipartUploadResult><ETag>"modelled"</ETag></CompleteMultipartUploadResult>']
}

/** Serves whichever buckets are in `buckets`, by name. */
export async function startS3Endpoint() {
  const buckets = new Map<string, ModelledBucket>()
  const server = createServer({ keepAliveTimeout: 0 }, async (request, response) => {
    const [status, body] = await answer(request, buckets).catch(
      ({ message }) =>
        [400, `<Error><Code>InvalidRequest</Code><Message>${message}</Message></Error>`] as const,
    )
    response.writeHead(status, { etag: '"modelled"' }).end(body)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    url: `http://127.0.0.1:${(server.address() as AddressInfo).port}`,
    buckets,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  }
}

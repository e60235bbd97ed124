// Answers workerd's R2 binding from this process, so that workerd pays for the binding and not for a simulator.
import { once } from 'node:events'
import { createServer } from 'node:http'
import type { AddressInfo } from 'node:net'
import { crc32 } from 'node:zlib'
import type { Piece } from '../storage/modelled-bucket.ts'

interface Call {
  method: string
  object: string
  prefix: string
  startAfter?: string
  limit: number
  partNumber?: number
}

const ETAG = 'd41d8cd98f00b204e9800998ecf8427e'
const NO_SUCH_KEY = JSON.stringify({ version: 0, v4code: 10007, message: 'There is no such key' })

/** Keeps the service's JSON, the keys of files, and the checksums of the newest file. */
export async function startR2Endpoint() {
  const objects = new Map<string, string>()
  const newestFile: Piece[] = []
  const described = (name: string) => {
    const size = objects.get(name)?.length ?? 0
    return { name, version: ETAG, size, etag: ETAG, uploaded: Date.now(), checksums: { 0: ETAG } }
  }

  function answer(
    { method, object, prefix, startAfter = '', limit, partNumber = 1 }: Call,
    content: Buffer,
  ): object | undefined {
    if (!object?.endsWith('.json')) {
      if (method === 'put' || method === 'createMultipartUpload') newestFile.length = 0
      if (method === 'put' || method === 'uploadPart')
        newestFile[partNumber - 1] = { size: content.length, crc32: crc32(content) }
    }
    if (method === 'put' || method === 'completeMultipartUpload')
      objects.set(object, object.endsWith('.json') ? String(content) : '')
    if (method === 'delete') objects.delete(object)
    if (method === 'delete') return {}
    if (method === 'createMultipartUpload') return { uploadId: ETAG }
    if (method === 'uploadPart') return { etag: ETAG }
    if (method !== 'list') return objects.has(object) ? described(object) : undefined
    const keys = [...objects.keys()].filter((key) => key.startsWith(prefix) && key > startAfter).sort()
    const truncated = keys.length > limit
    return { objects: keys.slice(0, limit).map(described), truncated, cursor: 'next', delimitedPrefixes: [] }
  }

  const server = createServer(async (request, response) => {
    const body = Buffer.concat(await request.toArray())
    const callBytes = Number(request.headers['cf-r2-metadata-size'] ?? 0)
    const call: Call = JSON.parse(String(request.headers['cf-r2-request'] ?? body.subarray(0, callBytes)))
    const json = JSON.stringify(answer(call, body.subarray(callBytes)))
    if (json === undefined) return response.writeHead(404, { 'cf-r2-error': NO_SUCH_KEY }).end()
    response.setHeader('cf-r2-metadata-size', json.length)
    response.end(call.method === 'get' ? json + objects.get(call.object) : json)
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  return {
    newestFile,
    port: (server.address() as AddressInfo).port,
    [Symbol.dispose]: () => server.close().closeAllConnections(),
  }
}

import { crc32 } from 'node:zlib'
import { isPieceKey, type ModelledBucket } from './modelled-bucket.ts'

type Content = Uint8Array | Blob

const sizeOf = (content: Content) => (content instanceof Blob ? content.size : content.length)

async function checksumOf(content: Content): Promise<number> {
  return crc32(content instanceof Blob ? await content.bytes() : content)
}

const described = (key: string) => ({ key, etag: 'modelled', httpEtag: '"modelled"', version: 'modelled' })

export type Binding = ReturnType<typeof r2Binding>

/** Keeps pieces at `url`, in another process, so that they do not count as the Worker's memory. */
export function withPiecesAt(url: string, binding: Binding) {
  const call = (method: string, key: string, body?: Uint8Array) =>
    fetch(`${url}/${key}`, { method, body: body as BodyInit })
  return {
    ...binding,
    put: (key: string, bytes: Uint8Array) =>
      isPieceKey(key) ? call('PUT', key, bytes).then(() => described(key)) : binding.put(key, bytes),
    head: async (key: string) => ((await call('HEAD', key)).ok ? {} : binding.head(key)),
    get: async (key: string) => ({ ...described(key), body: (await call('GET', key)).body }),
    async delete(keys: string | string[]) {
      await Promise.all(
        [keys].flat().map((key) => (isPieceKey(key) ? call('DELETE', key) : binding.delete(key))),
      )
    },
  }
}

/** The modelled bucket, with the calls of an R2 binding. */
export function r2Binding(bucket: ModelledBucket) {
  const multipart = (key: string, uploadId: string) => ({
    uploadId,
    async uploadPart(partNumber: number, content: Content) {
      await bucket.putPart(uploadId, partNumber, sizeOf(content), () => checksumOf(content))
      return { partNumber, etag: 'modelled' }
    },
    async complete(parts: { partNumber: number }[]) {
      const partNumbers = parts.map(({ partNumber }) => partNumber)
      await bucket.complete(uploadId, key, partNumbers)
      return described(key)
    },
    abort: async () => void (await bucket.abort(uploadId)),
  })
  return {
    async put(key: string, content: Content) {
      await bucket.put(key, sizeOf(content), () => checksumOf(content))
      return described(key)
    },
    createMultipartUpload: async (key: string) => multipart(key, await bucket.createUpload()),
    resumeMultipartUpload: multipart,
    list: async ({ prefix }: { prefix: string }) => ({
      objects: (await bucket.list(prefix)).map(described),
      truncated: false,
    }),
    head: async (key: string) => ((await bucket.has(key)) ? { ...described(key), customMetadata: {} } : null),
    get: () => Promise.reject(new Error('The modelled bucket keeps no bytes')),
    delete: async (keys: string | string[]) => void (await bucket.delete([keys].flat())),
  }
}

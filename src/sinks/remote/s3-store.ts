import { ignore } from '../../promises.ts'
import type { Attributes, Multipart, ObjectStore, RemoteObject, Target, Written } from './object-store.ts'
import { BucketAddress, pathOf } from './s3-address.ts'
import { type Answer, type Call, type S3Access, S3Client, S3Error } from './s3-client.ts'
import { headersOf } from './s3-headers.ts'
import { xmlElement, xmlText } from './s3-xml.ts'

const CALLS_ON_A_SERVER = 32

const XML = { 'content-type': 'application/xml' }

/** An XML parser may trim or change these, and so delete another key. */
const UNSAFE_IN_XML = /^\s|\s$|[\p{Cc}\p{Cs}\u2028\ufffe\uffff]/u

export function s3ObjectStore(access: S3Access): ObjectStore {
  const client = new S3Client(access)
  const address = new BucketAddress(access, client)
  return {
    id: address.likelyUrl,
    // Only Workers make further calls queue.
    callsAtOnce: 'WebSocketPair' in globalThis ? undefined : CALLS_ON_A_SERVER,
    object: (key, attributes = {}) => s3Object(client, address, key, attributes),
    deleteMany: (targets) => deleteMany(client, address, targets),
    isTransient: (error) => error instanceof S3Error && error.isTransient,
  }
}

function s3Object(
  client: S3Client,
  address: BucketAddress,
  key: string,
  attributes: Attributes,
): RemoteObject {
  const path = pathOf(key)
  const headers = headersOf(attributes)
  const url = async (): Promise<string> => (await address.bucketUrl(key)) + path
  const call = async (method: string, details: Call): Promise<Answer> =>
    client.call(method, await url(), details)
  const remove = (query: Call['query']): Promise<unknown> =>
    call('DELETE', { query, headers: headers.delete }).catch((error) => {
      if (statusOf(error) !== 404) throw error
    })

  const resumeMultipart = (uploadId: string): Multipart => ({
    uploadId,
    async putPart(partNumber, body) {
      const query = { partNumber: `${partNumber}`, uploadId }
      const answer = await call('PUT', { query, headers: headers.access, body })
      const etag = answer.headers.get('etag')
      if (!etag) throw new S3Error('PUT', 200, answer.xml)
      return { partNumber, etag }
    },
    async complete(parts) {
      const list = parts.map(({ partNumber, etag }) =>
        xmlElement('Part', { PartNumber: partNumber, ETag: etag }),
      )
      const body = `<CompleteMultipartUpload>${list.join('')}</CompleteMultipartUpload>`
      const answer = await call('POST', {
        query: { uploadId },
        headers: { ...headers.complete, ...XML },
        body,
      })
      // The answer may end after the white space that keeps the connection alive.
      if (!answer.xml.includes('</CompleteMultipartUploadResult>')) throw new S3Error('POST', 200, answer.xml)
      const written = writtenOf(answer.headers, xmlText(answer.xml, 'ETag'))
      if (written.etag !== '') return written
      // Some versions of Ceph leave it empty here.
      const found = await head().catch(ignore)
      const isOurs = typeof found === 'object' && found.mark === attributes.metadata?.upload
      return { ...written, etag: isOurs ? found.etag : undefined }
    },
    abort: () => remove({ uploadId }),
  })

  const head: RemoteObject['head'] = async () => {
    try {
      const found = await client.head(await url(), { headers: headers.access })
      return { ...writtenOf(found), mark: found.get('x-amz-meta-upload') ?? undefined }
    } catch (error) {
      if (statusOf(error) === 404) return 'missing'
      if (statusOf(error) === 403) return 'hidden'
      throw error
    }
  }

  return {
    put: async (body) => writtenOf((await call('PUT', { headers: headers.put, body })).headers),
    async startMultipart() {
      const { xml } = await call('POST', { query: { uploads: '' }, headers: headers.create })
      const uploadId = xmlText(xml, 'UploadId')
      if (!uploadId) throw new S3Error('POST', 200, xml)
      return resumeMultipart(uploadId)
    },
    resumeMultipart,
    head,
    read: async () => client.download(await url(), { headers: headers.access }),
    delete: (versionId) =>
      remove({ versionId }).catch(async (error) => {
        // A store that keeps no versions may still name them, and then take none in a call.
        if (!versionId || statusOf(error) !== 501) throw error
        const found = await head()
        const isReplaced = typeof found === 'object' && (found.versionId ?? versionId) !== versionId
        if (!isReplaced) await remove({})
      }),
  }
}

async function deleteMany(client: S3Client, address: BucketAddress, all: Target[]): Promise<Target[]> {
  const targets = all.filter(({ key }) => !UNSAFE_IN_XML.test(key))
  if (targets.length === 0) return []
  const list = targets.map(({ key, versionId }) => xmlElement('Object', { Key: key, VersionId: versionId }))
  const body = new TextEncoder().encode(`<Delete>${list.join('')}</Delete>`)
  const url = `${await address.bucketUrl(targets[0].key)}/`
  const { xml } = await client.call('POST', url, { query: { delete: '' }, headers: XML, body })
  const deleted = new Set(xml.match(/<Deleted>.*?<\/Deleted>/gs)?.map((entry) => xmlText(entry, 'Key')))
  return targets.filter(({ key }) => deleted.has(key))
}

function writtenOf(headers: Headers, etag = headers.get('etag') ?? undefined): Written {
  // "null" is the version that each write replaces where versioning is off.
  const versionId = headers.get('x-amz-version-id') || 'null'
  return { etag, versionId: versionId === 'null' ? undefined : versionId }
}

function statusOf(error: unknown): number | undefined {
  return error instanceof S3Error ? error.status : undefined
}

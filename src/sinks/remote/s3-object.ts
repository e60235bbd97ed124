import { ignore } from '../../promises.ts'
import { goneError } from '../storage.ts'
import {
  type Attributes,
  type Backup,
  backUpTo,
  type Found,
  MOST_BACKUP_BYTES,
  type Multipart,
  type RemoteObject,
  type Written,
} from './object-store.ts'
import { type BucketAddress, pathOf } from './s3-address.ts'
import type { Answer, Call, S3Client } from './s3-client.ts'
import { isRefusal, S3Error, statusOf } from './s3-error.ts'
import { headersOf } from './s3-headers.ts'
import { xmlElement, xmlText } from './s3-xml.ts'

export const XML = { 'content-type': 'application/xml' }

/** The headers of an answer that were stored with the object. */
const STORED =
  /^(content-(type|disposition|encoding|language)|cache-control|expires|x-amz-(meta-.*|storage-class))$/

/** What the objects of one bucket share. */
export interface S3Bucket {
  name: string
  client: S3Client
  address: BucketAddress
  /** As the last put has shown. */
  keepsVersions?: boolean
}

export function s3Object(bucket: S3Bucket, key: string, attributes: Attributes): RemoteObject {
  const { client, address } = bucket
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
      }).catch(async (error) => {
        // Ceph answers 500 for an upload that is gone. Asking for its parts gives the true error.
        const asking =
          statusOf(error) === 500 && call('GET', { query: { uploadId }, headers: headers.access })
        const other = asking && (await asking.then(ignore, (other) => other))
        throw statusOf(other) === 404 ? other : error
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
      return foundOf(await client.head(await url(), { headers: headers.access }))
    } catch (error) {
      if (statusOf(error) === 404) return 'missing'
      if (statusOf(error) === 403) return 'hidden'
      throw error
    }
  }

  const get: RemoteObject['get'] = async (range) => {
    const span = range && { range: `bytes=${range.offset}-${range.offset + range.length - 1}` }
    try {
      const response = await client.download(await url(), { headers: { ...headers.access, ...span } })
      const found = { ...foundOf(response.headers), body: response.body ?? new Blob().stream() }
      if (!range || response.status === 206 || range.length === found.version.size) return found
      await found.body.cancel()
      throw new Error('The S3 server does not honour Range')
    } catch (error) {
      const { status, code } = error as S3Error
      if (status !== 404 || code === 'NoSuchBucket') throw error
    }
  }

  const deleteVersion: RemoteObject['delete'] = (versionId) =>
    remove({ versionId }).catch(async (error) => {
      // A store that keeps no versions may still name them, and then take none in a call.
      if (!versionId || statusOf(error) !== 501) throw error
      const found = await head()
      const isReplaced = typeof found === 'object' && (found.versionId ?? versionId) !== versionId
      if (!isReplaced) await remove({})
    })

  async function erase(): Promise<unknown> {
    if (bucket.keepsVersions === false) return remove({})
    let deleted: string | undefined
    for (let found = await head(); found !== 'missing'; found = await head()) {
      if (found === 'hidden' && deleted) return
      const versionId = found === 'hidden' ? undefined : found.versionId
      // A version that is locked, or that these credentials may not delete, can still be hidden.
      if (!versionId || versionId === deleted) return remove({})
      await deleteVersion(versionId).catch((error) => {
        if (!isRefusal(error) || error.isTransient) throw error
      })
      deleted = versionId
    }
  }

  async function put(body: Uint8Array, condition?: Call['headers']): Promise<Written> {
    const written = writtenOf(
      (await call('PUT', { headers: { ...condition, ...headers.put }, body })).headers,
    )
    bucket.keepsVersions = written.versionId !== undefined
    return written
  }

  async function startMultipart(stored = headers.create): Promise<Multipart> {
    const { xml } = await call('POST', { query: { uploads: '' }, headers: stored })
    const uploadId = xmlText(xml, 'UploadId')
    if (!uploadId) throw new S3Error('POST', 200, xml)
    return resumeMultipart(uploadId)
  }

  async function backUp(): Promise<Backup | undefined> {
    const found = await client.head(await url(), { headers: headers.access })
    const { mark, versionId, version } = foundOf(found)
    if (mark === attributes.metadata?.upload || versionId || version.size > MOST_BACKUP_BYTES)
      return undefined
    // No answer tells an object's ACL or tags, so it gets those of the file that replaces it.
    const given = Object.entries(headers.create).filter(([name]) => !STORED.test(name))
    const multipart = await startMultipart(
      Object.fromEntries([...given, ...[...found].filter(([name]) => STORED.test(name))]),
    )
    const copying = call('PUT', {
      query: { partNumber: '1', uploadId: multipart.uploadId },
      headers: { ...headers.access, 'x-amz-copy-source': `/${bucket.name}${path}` },
    }).then(({ xml }) => ({ etag: xmlText(xml, 'ETag') ?? '' }))
    return backUpTo(multipart, copying)
  }

  return {
    put: (body) => put(body),
    async putIfAbsent(body) {
      // The caller's own condition decides alone.
      if (bucket.keepsVersions || 'if-match' in headers.put) return put(body)
      return put(body, { 'if-none-match': '*' }).catch((error) => {
        if (![400, 409, 412, 501].includes(error.status)) throw error
        return undefined
      })
    },
    backUp,
    startMultipart: () => startMultipart(),
    resumeMultipart,
    head,
    get,
    read: async () => (await get())?.body ?? Promise.reject(goneError(key)),
    delete: deleteVersion,
    erase,
  }
}

function foundOf(headers: Headers): Found {
  const length = headers.get('content-range')?.split('/')[1] ?? headers.get('content-length')
  const size =
    length && !/gzip|deflate|br|zstd/.test(headers.get('content-encoding') ?? '') ? Number(length) : NaN
  const etag = `"${headers.get('etag')?.replace(/^W\/|"/g, '')}"`
  const modified = new Date(headers.get('last-modified') ?? 0)
  const version = { size, etag, modified, contentType: headers.get('content-type') ?? undefined }
  return { ...writtenOf(headers), mark: headers.get('x-amz-meta-upload') ?? undefined, version }
}

function writtenOf(headers: Headers, etag = headers.get('etag') ?? undefined): Written {
  // "null" is the version that each write replaces where versioning is off.
  const versionId = headers.get('x-amz-version-id') || 'null'
  return { etag, versionId: versionId === 'null' ? undefined : versionId }
}

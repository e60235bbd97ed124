import { IS_WORKERD } from '../../runtime.ts'
import type { ObjectStore, Target } from './object-store.ts'
import { BucketAddress, isObjectKey } from './s3-address.ts'
import { type Call, type S3Access, S3Client } from './s3-client.ts'
import { S3Error } from './s3-error.ts'
import { type S3Bucket, s3Object, XML } from './s3-object.ts'
import { xmlElement, xmlElements, xmlText } from './s3-xml.ts'

const CALLS_ON_A_SERVER = 32
const LONGEST_KEY = 1024

/** An XML parser may trim or change these, and so delete another key. */
const UNSAFE_IN_XML = /^\s|\s$|[\p{Cc}\p{Cs}\u2028\ufffe\uffff]/u

export interface S3ObjectStore extends ObjectStore {
  /** Aborts every multipart upload to a key. */
  abortAll(key: string): Promise<void>
}

export function s3ObjectStore(access: S3Access): S3ObjectStore {
  const client = new S3Client(access)
  const address = new BucketAddress(access, client)
  const bucket: S3Bucket = { name: access.bucket, client, address }
  const ask = async (prefix: string, query: Call['query']): Promise<string> => {
    const url = `${await address.bucketUrl(`${prefix}list`)}/`
    return (await client.call('GET', url, { query: { ...query, prefix } })).xml
  }
  return {
    id: address.likelyUrl,
    // Only Workers make further calls queue.
    callsAtOnce: IS_WORKERD ? undefined : CALLS_ON_A_SERVER,
    takes: (key) =>
      isObjectKey(key) && !key.includes('\0') && new TextEncoder().encode(key).length <= LONGEST_KEY,
    keepsVersions: () => bucket.keepsVersions,
    object: (key, attributes = {}) => s3Object(bucket, key, attributes),
    async list(prefix) {
      const keys: string[] = []
      let token: string | undefined
      do {
        const xml = await ask(prefix, { 'list-type': '2', 'continuation-token': token })
        for (const entry of xmlElements(xml, 'Contents')) keys.push(xmlText(entry, 'Key') as string)
        token = xmlText(xml, 'NextContinuationToken')
      } while (token)
      return keys
    },
    async abortAll(key) {
      for (const entry of xmlElements(await ask(key, { uploads: '' }), 'Upload')) {
        const uploadId = xmlText(entry, 'UploadId')
        if (uploadId && xmlText(entry, 'Key') === key)
          await s3Object(bucket, key, {}).resumeMultipart(uploadId).abort()
      }
    },
    deleteMany: (targets) => deleteMany(bucket, targets),
    isTransient: (error) => error instanceof S3Error && error.isTransient,
  }
}

async function deleteMany({ client, address }: S3Bucket, all: Target[]): Promise<Target[]> {
  const targets = all.filter(({ key }) => !UNSAFE_IN_XML.test(key))
  if (targets.length === 0) return []
  const list = targets.map(({ key, versionId }) => xmlElement('Object', { Key: key, VersionId: versionId }))
  const body = new TextEncoder().encode(`<Delete>${list.join('')}</Delete>`)
  const url = `${await address.bucketUrl(targets[0].key)}/`
  const { xml } = await client.call('POST', url, { query: { delete: '' }, headers: XML, body })
  const deleted = new Set(xmlElements(xml, 'Deleted').map((entry) => xmlText(entry, 'Key')))
  return targets.filter(({ key }) => deleted.has(key))
}

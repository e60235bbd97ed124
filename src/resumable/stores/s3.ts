import { BucketAddress } from '../../sinks/remote/s3-address.ts'
import {
  type Call,
  type Credentials,
  S3Client,
  type S3Connection,
  S3Error,
} from '../../sinks/remote/s3-client.ts'
import { s3ObjectStore } from '../../sinks/remote/s3-store.ts'
import { xmlText } from '../../sinks/remote/s3-xml.ts'
import type { FileInfo } from '../../values/value.ts'
import { type ListableBucket, remove, retrying } from './bucket.ts'
import { inProcessStore, type ListableStates } from './in-process.ts'
import { type BucketOptions, objectFiles, prefixOf } from './object-files.ts'
import type { ResumableStore } from './store.ts'

/** It takes either fixed keys or `credentials`. */
export interface S3StoreOptions<Context = unknown>
  extends S3Connection,
    Partial<Credentials>,
    BucketOptions<Context> {
  /** More headers for a file's object, such as its ACL, tags or server-side encryption. */
  headers?(file: FileInfo): Record<string, string>
}

/** Keeps resumable uploads in a bucket, over the S3 API, for one process. */
export function s3Store<Context = unknown>(options: S3StoreOptions<Context>): ResumableStore {
  const bucket = s3Bucket(options)
  return inProcessStore(bucketStates(bucket, prefixOf(options)), objectFiles(bucket, options))
}

function s3Bucket(options: S3StoreOptions): ListableBucket {
  const store = s3ObjectStore(options)
  const client = new S3Client(options)
  const address = new BucketAddress(options, client)
  const ask = async (query: Call['query']): Promise<string> =>
    (await client.call('GET', `${await address.bucketUrl(`${prefixOf(options)}list`)}/`, { query })).xml

  return {
    ...store,
    async list(prefix) {
      const keys: string[] = []
      let token: string | undefined
      do {
        const xml = await ask({ 'list-type': '2', prefix, 'continuation-token': token })
        for (const entry of elements(xml, 'Contents')) keys.push(xmlText(entry, 'Key') as string)
        token = xmlText(xml, 'NextContinuationToken')
      } while (token)
      return keys
    },
    isGone: (error) => error instanceof S3Error && /^(NoSuchUpload|InvalidPart)$/.test(error.code ?? ''),
    async abortAll(key) {
      for (const entry of elements(await ask({ uploads: '', prefix: key }), 'Upload')) {
        const uploadId = xmlText(entry, 'UploadId')
        if (uploadId && xmlText(entry, 'Key') === key)
          await store.object(key).resumeMultipart(uploadId).abort()
      }
    },
  }
}

function elements(xml: string, name: string): string[] {
  return xml.match(new RegExp(`<${name}>.*?</${name}>`, 'gs')) ?? []
}

/** One JSON object for each upload. */
function bucketStates(bucket: ListableBucket, prefix: string): ListableStates {
  const objectOf = (id: string) => bucket.object(`${prefix}${id}.json`, { contentType: 'application/json' })
  return {
    async load(id) {
      try {
        return await new Response(await retrying(bucket, objectOf(id).read)).json()
      } catch (error) {
        if (error instanceof S3Error && error.status === 404 && error.code !== 'NoSuchBucket')
          return undefined
        throw error
      }
    },
    async save(state) {
      const json = new TextEncoder().encode(JSON.stringify(state))
      await retrying(bucket, () => objectOf(state.id).put(json))
    },
    async forget(id) {
      await remove(bucket, objectOf(id))
    },
    async ids() {
      const keys = await retrying(bucket, () => bucket.list(prefix))
      return keys
        .filter((key) => key.endsWith('.json'))
        .map((key) => key.slice(prefix.length, -'.json'.length))
    },
  }
}

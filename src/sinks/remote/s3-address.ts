// Finds the URL of a bucket, whose name may go in the path or the host name, or be in the endpoint already.

import { quote } from '../../errors.ts'
import { ignore } from '../../promises.ts'
import type { S3Client, S3Connection } from './s3-client.ts'
import { S3Error } from './s3-error.ts'
import { percentEncode } from './s3-headers.ts'
import { xmlText } from './s3-xml.ts'

/** What `askServer` has learnt, since a Worker makes a new sink for each request. */
const learntUrls = new Map<string, string>()

export class BucketAddress {
  /** The bucket's URL, unless `#alternative` proves right. */
  readonly likelyUrl: string
  readonly #alternative: string | undefined
  #asking: Promise<string> | undefined
  readonly #client: S3Client

  constructor({ endpoint, bucket, addressing }: S3Connection, client: S3Client) {
    if (addressing !== undefined && addressing !== 'path' && addressing !== 'virtual-host') {
      throw new TypeError("addressing must be 'path' or 'virtual-host'")
    }
    const { protocol, host, hostname, pathname } = new URL(endpoint)
    const path = pathname.replace(/\/$/, '')
    const asGiven = `${protocol}//${host}${path}`
    const segment = `/${percentEncode(bucket)}`
    const isInHost = hostname.startsWith(`${bucket}.`)
    this.#client = client
    if (
      addressing === 'virtual-host' ||
      (!addressing && isInHost && /^\.s3[.-]/.test(host.slice(bucket.length)))
    ) {
      this.likelyUrl = isInHost ? asGiven : `${protocol}//${bucket}.${host}${path}`
      if (!URL.canParse(this.likelyUrl) || !/^[a-z\d.-]+$/.test(bucket)) {
        throw new TypeError(
          `The bucket ${quote(bucket)} makes no host name with ${host}; use addressing: 'path'`,
        )
      }
    } else {
      this.likelyUrl = asGiven + segment
      // `minio.example.com` may be the bucket "minio", or a server that has such a bucket.
      if (!addressing && (isInHost || path.endsWith(segment))) this.#alternative = asGiven
    }
  }

  /** `key` is one that the credentials may write. */
  async bucketUrl(key: string): Promise<string> {
    if (this.#alternative === undefined) return this.likelyUrl
    const learnt = learntUrls.get(this.likelyUrl)
    if (learnt) return learnt
    this.#asking ??= this.#askServer(key, this.#alternative).finally(() => {
      this.#asking = undefined
    })
    return this.#asking
  }

  /** The answer that starts a multipart upload tells which key the server has taken the URL for. */
  async #askServer(key: string, alternative: string): Promise<string> {
    const url = this.likelyUrl + pathOf(key)
    const answer = await this.#client.call('POST', url, { query: { uploads: '' } }).catch((error) => {
      if (error instanceof S3Error && error.isTransient) throw error
      const advice = "The endpoint seems to name the bucket; set addressing to 'path' or 'virtual-host'"
      throw new Error(advice, { cause: error })
    })
    const uploadId = xmlText(answer.xml, 'UploadId')
    if (uploadId) await this.#client.call('DELETE', url, { query: { uploadId } }).catch(ignore)
    const isOneSegmentLonger = xmlText(answer.xml, 'Key')?.split('/').length === key.split('/').length + 1
    const bucketUrl = isOneSegmentLonger ? alternative : this.likelyUrl
    learntUrls.set(this.likelyUrl, bucketUrl)
    return bucketUrl
  }
}

/** A URL would resolve "." and "..", and so reach another key or bucket. Slashes alone name the bucket itself. */
export function isObjectKey(key: string): boolean {
  return !/(^|\/)\.\.?(\/|$)|^\/*$|\p{Cs}/u.test(key)
}

export function pathOf(key: string): string {
  if (isObjectKey(key)) return `/${key.split('/').map(percentEncode).join('/')}`
  throw new Error(`The key ${quote(key)} has a "." or ".." segment, or is no name that a URL can hold`)
}

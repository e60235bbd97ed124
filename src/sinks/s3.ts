import type { Multipart, SentPart } from './part-writer.ts'
import { type RemoteOptions, remoteSink } from './remote.ts'
import { S3Client, type S3Connection, S3Error, xmlText } from './s3-client.ts'
import type { Sink } from './sink.ts'

export { type PartBudget, partBudget } from './part-budget.ts'

export interface S3Options extends S3Connection, RemoteOptions {}

/** Streams files to a bucket over the S3 API, which is also how Deno, Bun and Node reach R2. */
export function s3Sink(options: S3Options): Sink {
  const client = new S3Client(options)
  return remoteSink(client.bucketUrl, options, (key, type, metadata) => {
    const url = client.urlOf(key)
    const headers: Record<string, string> = { 'content-type': type }
    for (const [name, value] of Object.entries(metadata)) headers[`x-amz-meta-${name}`] = value
    // A store that has refused every try, as for a wrong secret, holds nothing, and would refuse to say so.
    let unrefusedTries = 0
    const counted = <T>(call: Promise<T>): Promise<T> => {
      unrefusedTries++
      return call.catch((error) => {
        if (!isTransient(error)) unrefusedTries--
        throw error
      })
    }
    return {
      put: (body) => counted(client.call('PUT', url, { headers, body })),
      startMultipart: () => counted(startMultipart(client, url, headers)),
      async isOurs() {
        if (unrefusedTries === 0) return false
        const answer = await client.call('HEAD', url).catch(unlessMissing)
        return (
          answer !== undefined && (answer.headers.get('x-amz-meta-upload') ?? undefined) === metadata.upload
        )
      },
      read: () => client.download(url),
      remove: () => client.call('DELETE', url),
      isTransient,
    }
  })
}

async function startMultipart(
  client: S3Client,
  url: string,
  headers: Record<string, string>,
): Promise<Multipart> {
  const { xml } = await client.call('POST', url, { query: { uploads: '' }, headers })
  const uploadId = xmlText(xml, 'UploadId')
  if (!uploadId) throw new S3Error('POST', 200, xml)
  return {
    async putPart(partNumber, body) {
      const answer = await client.call('PUT', url, { query: { partNumber: `${partNumber}`, uploadId }, body })
      const etag = answer.headers.get('etag')
      if (!etag) throw new S3Error('PUT', 200, answer.xml)
      return { partNumber, etag }
    },
    async complete(parts) {
      const body = `<CompleteMultipartUpload>${parts.map(partXml).join('')}</CompleteMultipartUpload>`
      const call = { query: { uploadId }, headers: { 'content-type': 'application/xml' }, body }
      const answer = await client.call('POST', url, call)
      // The answer may end after the white space that keeps the connection alive.
      if (!answer.xml.includes('</CompleteMultipartUploadResult>')) throw new S3Error('POST', 200, answer.xml)
    },
    abort: () => client.call('DELETE', url, { query: { uploadId } }).catch(unlessMissing),
  }
}

function partXml({ partNumber, etag }: SentPart): string {
  const escaped = etag.replaceAll('&', '&amp;').replaceAll('<', '&lt;')
  return `<Part><PartNumber>${partNumber}</PartNumber><ETag>${escaped}</ETag></Part>`
}

function isTransient(error: unknown): boolean {
  return error instanceof S3Error && error.isTransient
}

function unlessMissing(error: unknown): undefined {
  if (!(error instanceof S3Error && error.status === 404)) throw error
}

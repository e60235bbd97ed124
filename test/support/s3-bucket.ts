// Looks into an S3 bucket with calls of its own, so that a sink is not checked with its own code.
import { createHash } from 'node:crypto'
import { AwsClient } from 'aws4fetch'

const { env } = process
const realFetch = globalThis.fetch

/** The user's own provider, if the environment names one. */
export const realServer = env.S3_TEST_ENDPOINT && {
  endpoint: env.S3_TEST_ENDPOINT,
  accessKeyId: env.S3_TEST_ACCESS_KEY_ID,
  secretAccessKey: env.S3_TEST_SECRET_ACCESS_KEY,
  region: env.S3_TEST_REGION,
  addressing: env.S3_TEST_ADDRESSING,
}

const entriesOf = (xml, name) => xml.match(new RegExp(`<${name}>.*?</${name}>`, 'gs')) ?? []
const textOf = (xml, name) => new RegExp(`<${name}>(.*?)</${name}>`, 's').exec(xml)?.[1]
const keyOf = (entry) =>
  textOf(entry, 'Key').replace(
    /&(\w+);/g,
    (_, name) => ({ amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" })[name],
  )
const pathOf = (key) => `/${key.split('/').map(encodeURIComponent).join('/')}`

export function bucketOn(server) {
  const access = { bucket: `partwise-test-${crypto.randomUUID()}`, ...server }
  const { endpoint, bucket, addressing, region = 'auto' } = access
  const url = addressing === 'virtual-host' ? endpoint.replace('//', `//${bucket}.`) : `${endpoint}/${bucket}`
  const client = new AwsClient({ ...access, service: 's3', region, retries: 0 })

  async function call(method, path, body?, headers = {}) {
    const checksum = body && { 'content-md5': createHash('md5').update(body).digest('base64') }
    const response = await realFetch(
      await client.sign(url + path, { method, body, headers: { ...headers, ...checksum } }),
    )
    const xml = await response.text()
    if (!response.ok) throw new Error(`${method} ${path} answered ${response.status} ${xml}`)
    return { xml, headers: response.headers }
  }

  const list = async (query, name) => entriesOf((await call('GET', `?${query}`)).xml, name)
  const keys = async () => (await list('list-type=2', 'Contents')).map(keyOf)
  /** Delete markers too. */
  const versions = async () =>
    (await list('versions', '(?:Version|DeleteMarker)')).map((entry) => ({
      key: keyOf(entry),
      versionId: textOf(entry, 'VersionId'),
    }))
  const empty = async () => {
    for (const key of await keys()) await call('DELETE', pathOf(key))
  }

  async function destroy() {
    for (const entry of await list('uploads', 'Upload')) {
      await call(
        'DELETE',
        `${pathOf(keyOf(entry))}?uploadId=${encodeURIComponent(textOf(entry, 'UploadId'))}`,
      )
    }
    await empty()
    for (const { key, versionId } of await versions().catch(() => [])) {
      const bypass = { 'x-amz-bypass-governance-retention': 'true' }
      await call('DELETE', `${pathOf(key)}?versionId=${versionId}`, undefined, bypass)
    }
    await call('DELETE', '')
  }

  return {
    access,
    call,
    keys,
    versions,
    empty,
    destroy,
    headersOf: async (key) => (await call('HEAD', pathOf(key))).headers,
    async create(headers?) {
      const isDefault = /^(auto|us-east-1)$/.test(region)
      const place = `<CreateBucketConfiguration><LocationConstraint>${region}</LocationConstraint></CreateBucketConfiguration>`
      await call('PUT', '', isDefault ? undefined : place, headers)
      return this
    },
  }
}

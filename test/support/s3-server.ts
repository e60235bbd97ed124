// Provides an empty S3 bucket until its standard input closes: a new one on the server that S3_TEST_ENDPOINT
// names, or else miniflare's. It is a process of its own because miniflare runs only on a current Node.
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'
import { bucketOn, realServer } from './s3-bucket.ts'

async function localBucket() {
  const credentials = { accessKeyId: 'test-key', secretAccessKey: 'test-secret' }
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: 'export default { fetch: () => new Response(null, { status: 404 }) }',
      compatibilityDate: '2026-08-01',
      cf: false,
      r2Buckets: { UPLOADS: { id: 'uploads', s3Credentials: credentials } },
    }),
  )
  const endpoint = new URL('/cdn-cgi/local/r2/s3', await miniflare.ready)
  return { access: { endpoint, bucket: 'uploads', ...credentials }, destroy: () => miniflare.dispose() }
}

const { access, destroy } = await (realServer ? bucketOn(realServer).create() : localBucket())
console.log(JSON.stringify(access))
process.stdin.on('end', destroy).resume()

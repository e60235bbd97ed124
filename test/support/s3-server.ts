// Serves miniflare's S3 endpoint, which checks signatures, until its standard input closes.
// It is a process of its own because miniflare runs only on a current Node.
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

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
console.log(JSON.stringify({ endpoint, bucket: 'uploads', ...credentials }))
process.stdin.on('end', () => miniflare.dispose()).resume()

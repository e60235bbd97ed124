// One of several processes that share a store and a Redis server. It runs until its standard input closes.
import { createHash } from 'node:crypto'
import process from 'node:process'
import { serve } from '@hono/node-server'
import { Redis } from 'ioredis'
import { redisLocker } from '../../../examples/redis-locker.ts'
import { diskStore } from '../../../src/resumable/disk.ts'
import { resumableHandler, s3Store } from '../../../src/resumable/index.ts'
import { app, serveApp } from './app.ts'

const { redisPath, ...place } = JSON.parse(process.argv[2])
const options = { ...place, locker: redisLocker(new Redis(redisPath), 5000) }
const handler = resumableHandler({
  store: place.directory ? diskStore(options) : s3Store(options),
  basePath: '/files',
  drafts: { files: 3 },
  checksum: 'sha256',
  onComplete: async ({ files: [file] }) => [
    file.sha256,
    createHash('sha256')
      .update(await file.bytes())
      .digest('hex'),
  ],
})

const fetch = (request) => serveApp(request, handler, undefined, app.life)
serve({ fetch, port: 0, hostname: '127.0.0.1', overrideGlobalObjects: false }, ({ port }) =>
  console.log(JSON.stringify({ endpoint: `http://127.0.0.1:${port}/files`, pid: process.pid })),
)
process.stdin.on('end', () => process.exit()).resume()

import { afterAll, expect, it } from 'vitest'
import { startWorker } from '../support/workerd.ts'

// It is bundled for a Worker without nodejs_compat, where an import of node:fs would fail.
const { miniflare, origin } = await startWorker('test/files/store-worker.ts', {
  r2Buckets: ['UPLOADS'],
  durableObjects: { RESUMABLE: { className: 'Upload', useSQLite: true } },
})
afterAll(() => miniflare.dispose())

const send = (body, metadata = '') =>
  fetch(`${origin}/files`, {
    method: 'POST',
    body,
    headers: {
      'tus-resumable': '1.0.0',
      'content-type': 'application/offset+octet-stream',
      'upload-length': body.length,
      'upload-metadata': `filetype ${btoa('text/plain;charset=latin1')}${metadata}`,
    },
  })

it('serves and removes what a Durable Object has stored, and keeps it through a refused replacement', async () => {
  expect([
    (await send('0123456789')).status,
    (await send('other'.repeat(300_000), `,refuse ${btoa('1')}`)).status,
  ]).toEqual([201, 422])
  for (const [method, range, ...expected] of [
    ['GET', '', 200, '10', '0123456789'],
    ['GET', 'bytes=3-5', 206, '3', '345'],
    ['HEAD', '', 200, '10', ''],
  ]) {
    const response = await fetch(`${origin}/k`, { method, headers: { range } })
    expect([response.status, response.headers.get('content-length'), await response.text()]).toEqual(expected)
    expect(response.headers.get('content-type')).toBe('text/plain; charset=latin1')
  }
  await fetch(`${origin}/k`, { method: 'DELETE' })
  expect((await fetch(`${origin}/k`)).status).toBe(404)
})

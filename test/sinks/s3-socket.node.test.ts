// What Node's own fetch puts on the wire for a large body, which it is given as a stream.
import { createHash } from 'node:crypto'
import { once } from 'node:events'
import { createServer } from 'node:http'
import { buffer } from 'node:stream/consumers'
import { s3Sink } from 'partwise/s3'
import { expect, it, onTestFinished } from 'vitest'
import { upload } from '../support/object-store.ts'
import { failureOf, MIB, noise } from '../support/requests.ts'

const content = noise(2 * MIB)
const md5 = (bytes) => createHash('md5').update(bytes).digest('base64')

/** Answers the puts with `statuses`, and anything else with 404. */
async function sinkAnswered(...statuses) {
  const puts = []
  const server = createServer(async (request, response) => {
    const { method, headers } = request
    const received = md5(await buffer(request))
    if (method === 'PUT') puts.push([headers['content-length'], headers['content-md5'], received])
    response.writeHead(method === 'PUT' ? statuses.shift() : 404, { location: '/elsewhere' }).end()
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => server.close().closeAllConnections())
  const endpoint = `http://127.0.0.1:${server.address().port}`
  return { puts, sink: s3Sink({ endpoint, bucket: 'b', accessKeyId: 'id', secretAccessKey: 'secret' }) }
}

it('sends the whole body with its length, also on a second try', async () => {
  const { sink, puts } = await sinkAnswered(503, 200)
  await upload(sink, content)
  expect(puts).toEqual(Array(2).fill([`${content.length}`, md5(content), md5(content)]))
})

it.each([307, 401, 403])('reports the status %d, and does not try again', async (status) => {
  const { sink, puts } = await sinkAnswered(status)
  expect([(await failureOf(upload(sink, content))).cause.status, puts.length]).toEqual([status, 1])
})

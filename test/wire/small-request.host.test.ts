// Bun takes a small body from its own server in one piece, which no Request made in a test shows.
import { connect } from 'node:net'
import { gzipSync } from 'node:zlib'
import { parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import { readBody } from '../../src/body/parse-body.ts'
import { withSmallBody } from '../../src/wire/sources/small-request.ts'
import { WholeBody } from '../../src/wire/stream/whole-body.ts'
import { file, form, MULTIPART, pause } from '../support/requests.ts'

const { Bun, Deno } = globalThis

/** What `read` gives or throws for a request whose body is sent in `pieces`. A `null` piece hangs up. */
async function served(
  read,
  pieces,
  { length = pieces.join('').length, headers = 'Content-Type: application/json' } = {},
) {
  const { promise, resolve } = Promise.withResolvers()
  const fetch = async (request) => {
    resolve(await read(request).catch((error) => error))
    return new Response()
  }
  const address = { hostname: '127.0.0.1', port: 0 }
  const server = Bun?.serve({ ...address, fetch }) ?? Deno.serve({ ...address, onListen() {} }, fetch)
  const socket = connect(server.port ?? server.addr.port, '127.0.0.1').on('error', () => {})
  const head = `POST /?q=1 HTTP/1.1\r\nHost: a\r\n${headers}\r\nContent-Length: ${length}\r\n\r\n`
  socket.write(Buffer.concat([Buffer.from(head), Buffer.from(pieces[0])]))
  for (const piece of pieces.slice(1))
    await pause(30).then(() => (piece ? socket.write(piece) : socket.destroy()))
  const outcome = await promise
  socket.destroy()
  await (server.stop?.(true) ?? server.shutdown())
  return outcome
}

describe.skipIf(!Bun && !Deno)("a small body from the runtime's own server", () => {
  it('is taken whole on Bun alone', async () => {
    const isWhole = async (request) => (await withSmallBody(request)).body instanceof WholeBody
    expect(await served(isWhole, ['{"a":1}'])).toBe(Boolean(Bun))
  })

  it.each([
    ['is missing', null],
    ['sees nothing', () => 0],
  ])('is read as a stream if the probe %s', async (_, probe) => {
    const read = async (request) => {
      const source = await withSmallBody(request, Infinity, probe)
      return [source === request, (await readBody(source, {})).value]
    }
    expect(await served(read, ['{"a":1}'])).toEqual([true, { a: 1 }])
  })

  it('is not taken whole from a Request that a middleware made', async () => {
    const copy = (request) => new Request(request, { body: new ReadableStream(), duplex: 'half' })
    expect(await served(async (request) => withSmallBody(copy(request)), ['{"a":1}'])).toBeInstanceOf(Request)
  })

  it('gives the same in one piece, in several and compressed', async () => {
    const read = async (request) => (await parseBody(request, { query: true })).value
    const zipped = gzipSync('{"a":1}')
    const headers = 'Content-Type: application/json\r\nContent-Encoding: gzip'
    expect(await served(read, ['{"a":1}'])).toEqual({ q: 1, a: 1 })
    expect(await served(read, ['{"a', '":', '1}'])).toEqual({ q: 1, a: 1 })
    expect(await served(read, [zipped], { length: zipped.length, headers })).toEqual({ q: 1, a: 1 })
  })

  it('has its files stored', async () => {
    const read = async (request) => (await parseBody(request, { checksum: 'sha256' })).files[0].text()
    expect(
      await served(read, [form(file('a', 'a.txt', 'hello'))], { headers: `Content-Type: ${MULTIPART}` }),
    ).toBe('hello')
  })

  it('meets the limits', async () => {
    for (const limit of ['totalBytes', 'textBytes']) {
      expect(
        (await served((request) => parseBody(request, { limits: { [limit]: 6 } }), ['{"a":1}'])).limit,
      ).toBe(limit)
    }
  })

  it('fails when the signal aborts or the client hangs up', async () => {
    const read = (request) => parseBody(request, { signal: AbortSignal.timeout(50) })
    expect((await served(read, ['{"a'], { length: 7 })).code).toBe('aborted')
    expect((await served(parseBody, ['{"a', null], { length: 7 })).code).toBe('aborted')
  })

  it('is reported as read if something else has a reader on it', async () => {
    const read = (request) => request.body.getReader() && parseBody(request)
    expect(`${await served(read, ['{"a":1}'])}`).toMatch(/TypeError.*already been read/)
  })
})

import { once } from 'node:events'
import { createServer } from 'node:http'
import * as http2 from 'node:http2'
import { connect } from 'node:net'
import express from 'express'
import Fastify from 'fastify'
import Koa from 'koa'
import { parseBody, parseFile } from 'partwise'
import { bind } from 'partwise/schema'
import { describe, expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { bytesOf, failureOf, file, form, MIB, MULTIPART, noise, pause, sha256 } from '../support/requests.ts'

async function listen(server) {
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => {
    server.closeAllConnections?.()
    server.close()
  })
  return server.address().port
}

function fastifyWith(handle) {
  const app = Fastify()
  app.removeAllContentTypeParsers()
  app.addContentTypeParser('*', (_request, _payload, done) => done(null))
  return app.all('/', (request) => handle(request.raw, request))
}

/** Each serves what `handle(request, wrapper)` gives as JSON, and an error with its status. */
const FRAMEWORKS = {
  express: (handle) =>
    createServer(
      express()
        .all('/', async (req, res) => res.json(await handle(req)))
        .use((error, _req, res, _next) => res.status(error.status ?? 500).json({ message: error.message })),
    ),
  fastify: async (handle) => (await fastifyWith(handle).ready()).server,
  koa: (handle) => {
    const app = new Koa().use(async (ctx) => {
      ctx.body = await handle(ctx.req, ctx)
    })
    app.silent = true
    return createServer(app.callback())
  },
}

const head = (length, more = '') =>
  `POST / HTTP/1.1\r\nHost: a\r\nContent-Type: ${MULTIPART}\r\nContent-Length: ${length}\r\n${more}\r\n`

/** Sends everything before it reads anything, as Python's and many other clients do. */
async function sendThenRead(port, request: string) {
  const socket = connect(port, '127.0.0.1').pause()
  const answer = new Promise((resolve, reject) => {
    socket.on('error', reject)
    socket.write(bytesOf(request), async (error) => resolve(error ?? (await socket.toArray()).join('')))
  })
  return answer.finally(() => socket.destroy())
}

describe.each(Object.entries(FRAMEWORKS))("%s's request", (_, serve) => {
  it('gives its fields, query and files', async () => {
    const port = await listen(
      await serve(async (request) => (await parseBody(request, { query: true, checksum: 'sha256' })).value),
    )
    const content = noise(3 * MIB)
    const body = new FormData()
    body.append('user[name]', 'Zoë')
    body.append('f', new File([content], 'a.bin'))
    const answer = await fetch(`http://127.0.0.1:${port}/?page=2`, { method: 'POST', body })
    expect(await answer.json()).toMatchObject({
      page: 2,
      user: { name: 'Zoë' },
      f: { sha256: await sha256(content) },
    })
  })

  it('is bound from JSON, or from the query when it has no body', async () => {
    const schema = z.object({ age: z.int() })
    const url = `http://127.0.0.1:${await listen(await serve(async (request) => (await bind(request, schema)).data))}`
    const headers = { 'content-type': 'application/json' }
    expect(await (await fetch(url, { method: 'POST', headers, body: '{"age":3}' })).json()).toEqual({
      age: 3,
    })
    expect(await (await fetch(`${url}/?age=4`, { headers })).json()).toEqual({ age: 4 })
  })

  it.each([
    ['unread', { limits: { totalBytes: 99 } }, 413],
    ['part way', { limits: { fileBytes: 100_000 } }, 413],
  ])('is refused %s with an answer that arrives', async (_, options, status) => {
    const port = await listen(await serve((request) => parseBody(request, options)))
    const body = form(file('f', 'a.txt', 'x'.repeat(12 * MIB)))
    const closing = head(body.length, 'Connection: close\r\n') + body
    expect(await sendThenRead(port, closing)).toMatch(`HTTP/1.1 ${status}`)
    const next = 'GET / HTTP/1.1\r\nHost: a\r\nConnection: close\r\n\r\n'
    expect(await sendThenRead(port, head(body.length) + body + next)).toMatch(
      /^HTTP\/1.1 413.*HTTP\/1.1 200/s,
    )
  })
})

/** The port of a plain server, and its first request. */
async function firstRequest(server = createServer()) {
  return { request: once(server, 'request').then(([request]) => request), port: await listen(server) }
}

it.each(['before', 'while'])('is aborted when the client hangs up %s it is read', async (when) => {
  const { port, request } = await firstRequest()
  const socket = connect(port, '127.0.0.1')
  socket.write(head(9999) + file('f', 'a.txt'))
  const incoming = await request
  const early = when === 'while' && failureOf(parseBody(incoming))
  socket.destroy()
  await new Promise((resolve) => incoming.on('close', resolve))
  expect((await (early || failureOf(parseBody(incoming)))).code).toBe('aborted')
})

it('is not read while the sink is busy', async () => {
  const { port, request } = await firstRequest()
  const socket = connect(port, '127.0.0.1').on('error', () => {})
  socket.write(head(20 * MIB) + 'x'.repeat(20 * MIB))
  const incoming = await request
  await parseFile(incoming, {
    sink: () => pause(200).then(() => Promise.reject(incoming.socket.bytesRead)),
  }).then(
    () => expect.unreachable(),
    (error) => expect(error.cause).toBeLessThan(MIB),
  )
  socket.destroy()
})

it('is read over HTTP/2, where a reset is no end', async () => {
  const server = http2.createServer()
  const client = http2.connect(`http://127.0.0.1:${await listen(server)}`)
  onTestFinished(() => client.destroy())
  const post = async () => {
    const stream = client.request({ ':method': 'POST', ':path': '/?a=1' }).on('error', () => {})
    stream.write('abc')
    return { stream, parsing: parseFile((await once(server, 'request'))[0]) }
  }
  const whole = await post()
  whole.stream.end()
  expect((await whole.parsing).value).toMatchObject({ a: 1, file: { size: 3 } })
  const reset = await post()
  reset.stream.destroy(new Error('Gone'))
  expect((await failureOf(reset.parsing)).code).toBe('aborted')
})

it("is read under Fastify's inject", async () => {
  const app = fastifyWith(async (request) => (await parseBody(request)).value)
  expect((await app.inject({ method: 'POST', url: '/', payload: { a: 1 } })).json()).toEqual({ a: 1 })
})

it('says so when a middleware has read it', async () => {
  const app = express().post('/', express.json(), async (req, res) =>
    res.send((await failureOf(parseBody(req))).message),
  )
  const url = `http://127.0.0.1:${await listen(createServer(app))}`
  const answer = await fetch(url, {
    method: 'POST',
    headers: { 'content-type': 'application/json' },
    body: '{}',
  })
  expect(await answer.text()).toMatch(/already been read.*express\.json/)
})

it.each([
  ['fastify', 'raw'],
  ['koa', 'req'],
])("says where the request is in %s's wrapper", async (name, place) => {
  const server = await FRAMEWORKS[name](async (_, wrapper) => (await failureOf(parseBody(wrapper))).message)
  expect(await (await fetch(`http://127.0.0.1:${await listen(server)}`)).text()).toMatch(`pass its .${place}`)
})

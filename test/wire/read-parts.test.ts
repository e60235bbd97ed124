import { readParts } from 'partwise'
import { expect, it } from 'vitest'
import * as make from '../support/requests.ts'

const { bytesOf, failureOf, field, file, form, part, source, textOf, thenStall } = make

async function collect(request, read = (part) => part.text(), options = {}) {
  const results = []
  for await (const part of readParts(request, options)) results.push(await read(part))
  return results
}

it('gives each part with its headers and content, however the body is cut', async () => {
  const body = form(
    field('a', 'caf\xc3\xa9'),
    file('f', 'x/a.txt', 'one\r\n--Bx', '\r\nContent-Type: text/csv\r\nX-Id: 7'),
  )
  for (const chunks of make.everyChunking(bytesOf(body))) {
    const read = async (part) => [
      part.name,
      part.filename,
      part.declaredType,
      part.headers['x-id'],
      await part.text(),
    ]
    expect(await collect(source(chunks), read)).toEqual([
      ['a', undefined, undefined, undefined, 'café'],
      ['f', 'a.txt', 'text/csv', '7', 'one\r\n--Bx'],
    ])
  }
})

it('reads any multipart type, whose parts need no name or headers', async () => {
  const body = `--B\r\n\r\nbare\r\n${form(part('Content-Transfer-Encoding: base64', 'aGk='))}`
  expect(await collect(source(body, 'multipart/mixed; boundary=B'))).toEqual(['bare', 'hi'])
})

it('reads a part that is multipart itself', async () => {
  const inner = form(field('a', 'deep')).replaceAll('--B', '--C')
  const read = (part) => collect({ headers: new Headers(part.headers), body: part.body })
  expect(await collect(source(form(part('Content-Type: multipart/mixed; boundary=C', inner))), read)).toEqual(
    [['deep']],
  )
})

it('gives the same bytes by iterating, streaming and buffering', async () => {
  const chunks = () => make.inChunksOf(7, bytesOf(form(file('f', 'a', make.PNG))))
  const iterate = async (part) => {
    let text = ''
    for await (const chunk of part) text += textOf(chunk)
    return text
  }
  const stream = async (part) => textOf(new Uint8Array(await new Response(part.body).arrayBuffer()))
  for (const read of [iterate, stream, async (part) => textOf(await part.bytes())]) {
    expect(await collect(source(chunks()), read)).toEqual([make.PNG])
  }
})

it('passes file bytes as views of the chunk that they came in', async () => {
  const body = bytesOf(form(file('f', 'a', 'content')))
  const [chunk] = await collect(
    source(body),
    async (part) => (await part[Symbol.asyncIterator]().next()).value,
  )
  expect(chunk.buffer === body.buffer).toBe(true)
})

it('gives a part as soon as its headers are here, and cancels the body on break', async () => {
  const request = source(thenStall(file('f', 'a', '').slice(0, -2)))
  for await (const part of readParts(request)) {
    expect(part.filename).toBe('a')
    break
  }
  expect(request.seen.isCancelled).toBe(true)
})

it('reads no further than its caller', async () => {
  const request = source(make.endless(file('f', 'a'), 'x'))
  for await (const part of readParts(request)) {
    await part.body.getReader().read()
    await make.pause(20)
    break
  }
  expect(request.seen.bytes).toBeLessThan(40_000)
})

it('skips what is left unread, and refuses to read it later', async () => {
  const chunks = make.inChunksOf(
    5,
    bytesOf(form(field('a', 'x'.repeat(50)), field('b', 'y'.repeat(50)), field('c'))),
  )
  const parts = await collect(source(chunks), (part) => {
    if (part.name === 'b')
      part.body
        .getReader()
        .read()
        .catch(() => {})
    return part
  })
  expect(parts.map((part) => part.name)).toEqual(['a', 'b', 'c'])
  expect((await failureOf(parts[0].text())).message).toMatch(/"a" was skipped/)
})

it('refuses to read a part twice', async () => {
  const error = await failureOf(
    collect(source(form(field('a'))), (part) => part.text().then(() => part.text())),
  )
  expect(error.message).toMatch(/already been read/)
})

it('fails on a cut-off part, even if the caller has caught that once', async () => {
  const codes = []
  const read = (part) => part.text().catch((error) => codes.push(error.code))
  codes.push((await failureOf(collect(source(field('a')), read))).code)
  expect(codes).toEqual(['truncated_body', 'truncated_body'])
})

it.each([
  ['fields', field('a')],
  ['files', file('f', 'a')],
  ['fieldBytes', field('a', 'xx')],
  ['textBytes', field('a')],
  ['fileBytes', file('f', 'a', 'xx')],
  ['memoryBytes', file('f', 'a', 'xx')],
])('keeps to %s', async (limit, part) => {
  const error = await failureOf(collect(source(form(part, part)), undefined, { limits: { [limit]: 1 } }))
  expect(error.limit).toBe(limit)
})

it('names the limit that is reached first, though one chunk passes two', async () => {
  const limits = { memoryBytes: 2, fileBytes: 4 }
  const error = await failureOf(collect(source(form(file('f', 'a', '12345'))), undefined, { limits }))
  expect(error.limit).toBe('memoryBytes')
})

it('refuses a body that is not multipart', async () => {
  expect((await failureOf(collect(source('{}', 'application/json')))).code).toBe('unsupported_media_type')
})

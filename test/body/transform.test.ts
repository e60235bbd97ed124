import { BodyError, memorySink, parseBody, parseFile } from 'partwise'
import { describe, expect, it } from 'vitest'
import * as make from '../support/requests.ts'
import { describeFaults, recordingSink } from '../support/sink-faults.ts'

const {
  bytesOf,
  failureOf,
  field,
  file,
  form,
  formWithFiles,
  MIB,
  never,
  noise,
  PNG,
  pause,
  sha256,
  source,
} = make

const streamOf = (...chunks) => source(chunks).body
const unchanged = (stream) => stream
const twoFiles = () => source(formWithFiles(bytesOf('first'), noise(300_000)))
/** Applies `transform` to the second of `twoFiles`, so that there is a first to be removed. */
const second =
  (transform) =>
  (stream, { filename }) =>
    filename === '1.bin' ? transform(stream) : undefined

function gzip(stream) {
  return stream.pipeThrough(new CompressionStream('gzip'))
}

describe('a transform', () => {
  it('gives the type, size and hash of what is stored, to the sink and to the caller', async () => {
    const { sink, opened } = recordingSink()
    const chosen = []
    const { value } = await parseBody(source(form(file('a', 'a.txt', 'ab'.repeat(500)), field('b'))), {
      accept: ['text/plain'],
      checksum: 'sha256',
      transform: gzip,
      sink: ({ type }) => chosen.push(type) && sink,
    })
    const bytes = await value.a.bytes()
    expect(value.a).toMatchObject({
      type: 'application/gzip',
      size: bytes.length,
      sha256: await sha256(bytes),
    })
    expect([chosen, opened.map(({ type }) => type), value.b]).toEqual([
      ['text/plain'],
      ['application/gzip'],
      'x',
    ])
    const inflated = value.a.stream().pipeThrough(new DecompressionStream('gzip'))
    expect(await new Response(inflated).text()).toBe('ab'.repeat(500))
  })

  it('works on a whole body, and on an empty file', async () => {
    const transform = () => streamOf(...PNG)
    for (const content of ['', 'text']) {
      const { files } = await parseFile(source(content, 'text/plain'), { transform })
      expect(files).toMatchObject([{ type: 'image/png', size: PNG.length }])
    }
    const { files } = await parseFile(source(PNG), { transform: () => streamOf() })
    expect([files[0].size, files[0].type === 'image/png']).toEqual([0, false])
  })

  it('keeps a type that a rule has granted while the bytes are of the same kind', async () => {
    const type = 'application/x-thing'
    const { files } = await parseFile(source('\0\x01\x02', type), { accept: [type], transform: unchanged })
    expect(files[0].type).toBe(type)
  })

  it('is not given a file that is refused or skipped', async () => {
    const given = []
    const transform = (_, { filename }) => void given.push(filename)
    await parseBody(twoFiles(), {
      transform,
      sink: ({ filename }) => (filename === '0.bin' ? null : memorySink()),
    })
    await failureOf(parseBody(twoFiles(), { transform, accept: ['image/*'] }))
    expect(given).toEqual(['1.bin'])
  })

  it('may overwrite the chunks that it reads and those that it has written', async () => {
    const scribble = (stream) => {
      const reader = stream.getReader()
      const buffer = new Uint8Array(100_000)
      const pull = async (controller) => {
        const { value } = await reader.read()
        if (!value) return controller.close()
        buffer.set(value)
        new Uint8Array(value.buffer).fill(0)
        controller.enqueue(buffer.subarray(0, value.length))
      }
      return new ReadableStream({ pull }, { highWaterMark: 0 })
    }
    const texts = ['a'.repeat(9000), 'b'.repeat(9000)]
    const body = make.inChunksOf(5000, bytesOf(form(...texts.map((text) => file('f', 'f.txt', text)))))
    const { files } = await parseBody(source(body), { transform: scribble })
    expect(await Promise.all(files.map((stored) => stored.text()))).toEqual(texts)
  })

  it('holds the client back while the sink is slow', async () => {
    const request = source(make.endless(file('f', 'a'), 'x'))
    const write = () => pause(30).then(() => JSON.parse('{'))
    const sink = { open: () => ({ write, abort() {} }) }
    const transform = (stream) => stream.pipeThrough(new TransformStream())
    expect((await failureOf(parseBody(request, { sink, transform }))).code).toBe('sink_failed')
    expect(request.seen.bytes).toBeLessThan(100_000)
  })

  it.each([
    ['reads nothing', () => undefined],
    ['reads nothing, and takes its time', () => pause(5)],
    ['has read a chunk', async (stream) => void (await stream.getReader().read())],
    ['has read it all', async (stream) => void (await new Response(stream).arrayBuffer())],
    ['is still reading', (stream) => void stream.pipeTo(new WritableStream()).catch(() => {})],
    ['has cancelled it', (stream) => stream.cancel()],
  ])('leaves a file as it is by giving undefined when it %s', async (_, transform) => {
    const { files } = await parseBody(twoFiles(), { transform, checksum: 'sha256' })
    const hash = await sha256(noise(300_000))
    expect([files[1].size, files[1].sha256, await sha256(await files[1].bytes())]).toEqual([
      300_000,
      hash,
      hash,
    ])
  })

  it.each([
    ['ignores', () => {}],
    ['cancels', (stream) => stream.cancel()],
    ['reads a little of', (stream) => stream.getReader().read()],
  ])('that %s its input has its own output stored, and the form is read on', async (_, treat) => {
    const transform = async (stream) => {
      await treat(stream)
      return streamOf('new')
    }
    const { files } = await parseBody(source(formWithFiles(noise(300_000), noise(300_000))), { transform })
    expect(await Promise.all(files.map((stored) => stored.text()))).toEqual(['new', 'new'])
  })

  it("has the client's bytes held to the rules, and its own only to the limits", async () => {
    const files = { f: { maxBytes: 300_000 } }
    const grow = () => streamOf(noise(400_000))
    expect((await parseBody(twoFiles(), { files, transform: grow })).files[1].size).toBe(400_000)
    files.f.maxBytes--
    const error = await failureOf(parseBody(twoFiles(), { files, transform: () => streamOf('x') }))
    expect(error).toMatchObject({ limit: 'fileBytes', max: 299_999, filename: '1.bin' })
  })

  it('is not blamed for the time that the sink takes', async () => {
    const slowSink = {
      open(info) {
        const writer = memorySink().open(info)
        return { write: (chunk) => pause(450).then(() => writer.write(chunk)), close: () => writer.close() }
      },
    }
    const options = { sink: slowSink, transform: unchanged, limits: { idleMs: 400 } }
    expect((await parseFile(source([noise(600), 'x']), options)).files[0].size).toBe(601)
  })
})

describe('a request whose transform', () => {
  const endless = () => source(make.endless('', 'x')).body
  const refusal = new BodyError('invalid_value', 'No cats')
  const failingAfter = (error) =>
    source(
      (function* () {
        yield noise(1000)
        throw error
      })(),
    ).body
  const FAILED = { code: 'sink_failed', filename: '1.bin', message: 'File "f" could not be transformed' }
  const TIMED_OUT = { ...FAILED, cause: { message: expect.stringContaining('limits.idleMs') } }

  it.each([
    ['throws', () => JSON.parse('{'), { ...FAILED, cause: { name: 'SyntaxError' } }],
    ['refuses the file', () => Promise.reject(refusal), { code: 'invalid_value' }],
    ['fails midway', () => failingAfter(new Error('no')), { ...FAILED, cause: { message: 'no' } }],
    ['refuses the file midway', () => failingAfter(refusal), { code: 'invalid_value' }],
    ['gives no stream', () => bytesOf('x'), { ...FAILED, cause: { name: 'TypeError' } }],
    ['gives text', (stream) => stream.pipeThrough(new TextDecoderStream()), FAILED],
    ['never answers', never, TIMED_OUT, { idleMs: 100 }],
    ['never writes', () => new ReadableStream(), TIMED_OUT, { idleMs: 100 }],
    ['never ends', () => source(make.thenStall(noise(1000))).body, TIMED_OUT, { idleMs: 100 }],
    ['passes fileBytes', endless, { limit: 'fileBytes', max: MIB, filename: '1.bin' }, { fileBytes: MIB }],
    ['passes totalBytes', endless, { limit: 'totalBytes' }, { totalBytes: MIB }],
    ['passes memoryBytes', endless, { limit: 'memoryBytes' }, { memoryBytes: MIB }],
  ])('%s fails, and leaves nothing', async (_, transform, expected, limits = {}) => {
    const { sink, remains } = recordingSink()
    const error = await failureOf(parseBody(twoFiles(), { sink, limits, transform: second(transform) }))
    expect(error).toMatchObject(expected)
    expect(remains()).toEqual([])
  })

  it('has read more than memoryBytes can still replace the file, but not leave it as it is', async () => {
    const read = (answer, memoryBytes) =>
      parseBody(source(formWithFiles(noise(3 * MIB))), {
        transform: (stream) => new Response(stream).arrayBuffer().then(answer),
        limits: { memoryBytes },
      })
    expect((await read(() => undefined, 3 * MIB)).files[0].size).toBe(3 * MIB)
    expect((await read(() => streamOf('new'), 3)).files[0].size).toBe(3)
    const error = await failureOf(read(() => undefined, 3 * MIB - 1))
    expect([error.limit, error.message]).toEqual(['memoryBytes', expect.stringMatching(/^What was read/)])
  })

  it('hangs is still answered at once when a later file is refused, or the signal aborts', async () => {
    const { sink } = recordingSink()
    const options = { sink: { ...sink, overlap: true }, transform: never, limits: { idleMs: Infinity } }
    const readsThenHangs = (stream) => new Response(stream).arrayBuffer().then(never)
    const body = source(form(file('a', 'a.png', PNG), file('b', 'b.txt')))
    const refused = parseBody(body, { ...options, transform: readsThenHangs, accept: ['image/*'] })
    expect((await failureOf(refused)).code).toBe('file_type_refused')
    const controller = new AbortController()
    setTimeout(() => controller.abort(), 20)
    const aborted = parseBody(twoFiles(), { ...options, signal: controller.signal })
    expect((await failureOf(aborted)).code).toBe('aborted')
  })

  it('is at work when the body is cut errors its input and cancels its output', async () => {
    const output = source(make.thenStall())
    let reading
    const transform = (stream) => {
      reading = failureOf(stream.pipeTo(new WritableStream()))
      return output.body
    }
    const error = await failureOf(parseBody(source([file('a', 'a', 'x'.repeat(2000))]), { transform }))
    await reading
    expect([error.code, output.seen.isCancelled]).toEqual(['truncated_body', true])
  })
})

describe('behind a transform, a sink', () => describeFaults(recordingSink, 30_000, { transform: unchanged }))

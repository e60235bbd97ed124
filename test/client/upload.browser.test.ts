// `upload` on a page of another origin of the same site.
import { once } from 'node:events'
import { createServer } from 'node:http'
import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { afterAll, beforeAll, describe, expect, it, onTestFinished } from 'vitest'
import { MIB } from '../resumable/support/clients.ts'
import { launchBrowser } from '../support/browser.ts'
import { firstOnly, lossyNetwork, onChunksFrom } from '../worker/support/lossy-network.ts'
import { RESUMABLE } from '../worker/support/page.ts'
import { useService } from '../worker/support/service.ts'
import { inSeconds, signTicket } from '../worker/support/tickets.ts'

const LARGE = 11 * MIB
const CHUNK = 10 * MIB

const { outputFiles } = await build({
  stdin: { contents: "import { upload } from 'partwise/client'; window.upload = upload", resolveDir: '.' },
  tsconfig: 'tsconfig.json',
  bundle: true,
  splitting: true,
  minify: true,
  format: 'esm',
  outdir: '/',
  write: false,
})
const app = createServer(({ url }, response) => {
  const script = outputFiles.find(({ path }) => path === url)
  response.setHeader('content-type', script ? 'text/javascript' : 'text/html')
  response.end(script?.text ?? '<script type="module" src="/stdin.js"></script>')
})
await once(app.listen(0, '127.0.0.1'), 'listening')
const appOrigin = `http://127.0.0.1:${app.address().port}`
let browser

beforeAll(async () => {
  browser = await launchBrowser()
})
afterAll(async () => {
  await browser?.close()
  app.close()
})

/** Runs in the page. `stopAt` aborts once so many bytes have gone. */
async function sendInPage({ size = 5, letter = 'a', stopAt = Infinity, ...options }) {
  const file = new File([letter.repeat(size)], 'a.txt', { lastModified: 0 })
  const stop = new AbortController()
  const progress = []
  const onProgress = (...figures) => progress.push(figures) && figures[0] >= stopAt && stop.abort()
  return window.upload(file, { ...options, signal: stop.signal, onProgress }).then(
    (submission) => ({ ...submission, progress }),
    (error) => ({ ...error, name: error.name }),
  )
}

function useClient(bindings, options = RESUMABLE) {
  const service = useService({
    entry: 'test/client/cookie-worker.ts',
    bindings: () => ({ ALLOWED_ORIGINS: appOrigin, ...bindings }),
    ...options,
  })
  return async () => {
    const network = await lossyNetwork(service.origin)
    const page = await browser.newPage()
    onTestFinished(() => page.close())
    await page.goto(appOrigin)
    return {
      page,
      network,
      send: (given) => page.evaluate(sendInPage, { endpoint: `${network.origin}/media`, ...given }),
      offsets: () => network.requests.flatMap(({ headers }) => headers['upload-offset'] ?? []).map(Number),
      stored: async () => (await (await service.fetch('/media/uploads')).json()).uploads,
      signIn: (value) => page.context().addCookies([{ name: 'user', value, url: network.origin }]),
    }
  }
}

const onPosts = (fault) => (request) => (request.method === 'POST' ? fault : undefined)

it('is under 5 kB gzipped until a large file needs tus-js-client', () => {
  expect(gzipSync(outputFiles.find(({ path }) => path === '/stdin.js').contents).length).toBeLessThan(5000)
})

describe('upload', () => {
  const start = useClient({ ALLOW_CREDENTIALS: true })

  it.each([0, 5, LARGE])(
    'gives the submission of %i bytes with its fields, though the ticket asks for a redirect',
    async (size) => {
      const { send, offsets } = await start()
      const ticket = signTicket({ sub: 'ada', successUrl: 'https://example.com/thanks' })
      const fields = {
        name: 'Zoë',
        type: 'memo',
        album: { tags: ['a', 'b'], year: 2026 },
        none: undefined,
        gaps: ['a\nb', null],
      }
      const { progress, value, ...submission } = await send({ size, ticket, fields })
      expect(submission).toMatchObject({
        subject: 'ada',
        deleteUrl: expect.any(String),
        files: [{ filename: 'a.txt', size }],
      })
      expect(value).toEqual({
        name: 'Zoë',
        type: 'memo',
        gaps: ['a\r\nb', null],
        album: { tags: ['a', 'b'], year: 2026 },
        file: submission.files[0],
      })
      expect([progress.at(-1), offsets()]).toEqual([[size, size], size === LARGE ? [0, CHUNK] : []])
    },
  )

  it('keeps fields that tus could not carry', async () => {
    const { send } = await start()
    const fields = { 'first name': 'Ada', filename: 'other' }
    expect(await send({ size: LARGE, ticket: signTicket({}), fields })).toMatchObject({ value: fields })
  })

  it.each([5, LARGE])(
    "rejects %i bytes with the problem's code and detail, at the first try",
    async (size) => {
      const { send, network } = await start()
      expect(await send({ size, ticket: signTicket({ accept: ['image/*'] }) })).toMatchObject({
        name: 'UploadError',
        code: 'file_type_refused',
        status: 415,
        detail: expect.stringContaining('text/plain'),
        mayBeStored: false,
      })
      expect(network.requests.filter(({ method }) => method === 'POST')).toHaveLength(1)
    },
  )

  it('stores once when it is called again after lost answers, with a new ticket, and anew after a success', async () => {
    const { send, network, stored } = await start()
    const ticketFor = (seconds) => signTicket({ sub: 'ada', exp: inSeconds(seconds) })
    network.fault = onPosts('lose')
    expect(await send({ ticket: ticketFor(600) })).toMatchObject({ code: 'network', mayBeStored: true })
    network.fault = () => {}
    const other = await send({ ticket: ticketFor(700), letter: 'b' })
    const { id } = await send({ ticket: ticketFor(700) })
    expect(await stored()).toMatchObject([{ id: other.id }, { id }])
    await send({ ticket: ticketFor(700) })
    expect(await stored()).toHaveLength(3)
  })

  it('finds a small file again after a reload, on a single-use ticket', async () => {
    const { page, send, network, stored } = await start()
    const ticket = signTicket({ once: true, jti: 'a' })
    network.fault = firstOnly(onPosts('hang'))
    send({ ticket }).catch(() => {})
    await expect.poll(() => network.answersLost, { timeout: 20_000 }).toBe(1)
    await page.reload()
    const { id } = await send({ ticket })
    expect([await stored(), await page.evaluate(() => localStorage.length)]).toMatchObject([[{ id }], 0])
  })

  it('gets over a lost answer to each kind of request of a large file', async () => {
    const { send, network, stored, offsets } = await start()
    const unharmed = new Set(['POST', 'PATCH', 'HEAD', 'GET'])
    network.fault = ({ method }) => (unharmed.delete(method) ? 'lose' : undefined)
    const { id } = await send({ size: LARGE, ticket: signTicket({}) })
    expect([network.answersLost, offsets(), await stored()]).toMatchObject([4, [0, CHUNK], [{ id }]])
  })

  it('resumes after a reload only for the same sender, file and fields', async () => {
    const { page, send, network, offsets } = await start()
    const ticket = signTicket({ sub: 'a' })
    network.fault = onChunksFrom(CHUNK, 'down')
    const first = { size: LARGE, ticket, fields: { album: '1' } }
    expect(await send({ ...first, stopAt: CHUNK + 1 })).toMatchObject({ name: 'AbortError' })
    await page.reload()
    network.fault = () => {}
    const offsetsOf = async (changes) => {
      network.requests.length = 0
      return [(await send({ ...first, ...changes })).subject, offsets()]
    }
    expect(await offsetsOf({ ticket: signTicket({ sub: 'b' }) })).toEqual(['b', [0, CHUNK]])
    expect(await offsetsOf({ fields: { album: '2' } })).toEqual(['a', [0, CHUNK]])
    expect(await offsetsOf({ letter: 'b' })).toEqual(['a', [0, CHUNK]])
    expect(await offsetsOf({ ticket: signTicket({ sub: 'a', exp: inSeconds(700) }) })).toEqual(['a', [CHUNK]])
  })

  it("sends cookies, and does not resume another user's upload", async () => {
    const { send, signIn, network, offsets } = await start()
    await signIn('a')
    network.fault = onChunksFrom(CHUNK, 'down')
    await send({ size: LARGE, stopAt: CHUNK + 1 })
    network.fault = () => {}
    network.requests.length = 0
    await signIn('b')
    expect([await send({ size: LARGE }), await send({})]).toMatchObject([{ subject: 'b' }, { subject: 'b' }])
    await signIn('a')
    expect([(await send({ size: LARGE })).subject, offsets()]).toEqual(['a', [0, CHUNK, CHUNK]])
  })

  it('does not take a passing fault for a service that refuses cookies', async () => {
    const { send, signIn, network } = await start()
    await signIn('a')
    network.fault = firstOnly(() => 'down')
    expect(await send({})).toMatchObject({ subject: 'a' })
  })

  it('makes two submissions of two calls at once, and reports an abort, where there are no locks', async () => {
    const { page, send, network, stored } = await start()
    await page.evaluate(() => delete Navigator.prototype.locks)
    const ticket = signTicket({})
    await Promise.all([send({ ticket }), send({ ticket })])
    expect(await stored()).toHaveLength(2)
    const abortedWith = (options) =>
      window.upload(new Blob(['a']), { ...options, signal: AbortSignal.abort() }).catch(({ name }) => name)
    expect(await page.evaluate(abortedWith, { endpoint: network.origin, ticket })).toBe('AbortError')
  })

  it("rejects with the app's own refusal", async () => {
    const { send, signIn } = await start()
    await signIn('full')
    expect(await send({})).toMatchObject({ code: 'refused', status: 402, detail: 'Your account is full.' })
  })

  it('does not take some other page for a success', async () => {
    const { send } = await start()
    expect(await send({ endpoint: appOrigin })).toMatchObject({ code: 'bad_answer' })
  })
})

describe('upload, to a service without cookies and without resumable uploads', () => {
  const start = useClient({}, {})

  it('sends a large file in one request', async () => {
    const { send, signIn } = await start()
    await signIn('a')
    const { subject, files } = await send({ size: LARGE })
    expect([subject, files]).toMatchObject([undefined, [{ size: LARGE }]])
  })
})

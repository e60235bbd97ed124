// The service inside an app: its hooks, the calls for the app's own routes, and no page.
import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { gunzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { beforeAll, describe, expect, it } from 'vitest'
import { sampleIn } from '../support/doc-samples.ts'
import { useHookedService } from './support/hooked.ts'
import { formOf, NAVIGATION, PNG, problemOf, sha256, TOKEN } from './support/service.ts'

const service = useHookedService({
  bindings: () => ({ FORMAT: 'gzip' }),
  durableObjects: { RESUMABLE: { className: 'ResumableUpload', useSQLite: true } },
})

const file = (name = 'a.txt', text = 'hello') => new File([text], name)
const app = async (path) => (await service.fetch(`/app/${path}`, { bearer: null })).json()
const asApp = (terms) => ({ bearer: null, headers: { 'x-terms': JSON.stringify(terms) } })

/** Creates a resumable upload with all its bytes. */
const sendByTus = (filename, { headers, ...options } = {}) =>
  service.fetch('/resumable', {
    method: 'POST',
    body: 'hello',
    ...options,
    headers: {
      'tus-resumable': '1.0.0',
      'upload-length': '5',
      'upload-metadata': `filename ${btoa(filename)},do ${btoa('keep')}`,
      'content-type': 'application/offset+octet-stream',
      ...headers,
    },
  })

describe('page: false', () => {
  it.each([
    'GET /',
    'POST /',
    'GET /page/style.css',
    'POST /page/check',
    'POST /sign-in',
    'POST /uploads/a/delete',
  ])('has no route %s', async (route) => {
    const [method, path] = route.split(' ')
    expect(await problemOf(await service.fetch(path, { method }))).toMatchObject({ status: 404 })
  })

  it('still shows a navigation a page, which loads nothing and leads to no route of ours', async () => {
    const page = await (await service.fetch('/uploads', { bearer: null, headers: NAVIGATION })).text()
    expect(page).toContain('<h1>')
    expect(page).not.toMatch(/(href|src)="\//)
  })

  it('ships no assets as createApiService', async () => {
    const filesOf = async (name) => {
      const stdin = { contents: `export { ${name} } from './src/worker/index.ts'`, resolveDir: '.' }
      const { metafile } = await build({ stdin, bundle: true, format: 'esm', write: false, metafile: true })
      return Object.keys(Object.values(metafile.outputs)[0].inputs).filter((path) =>
        /\.css|tus-js|page\/client/.test(path),
      )
    }
    expect(await filesOf('createService')).not.toEqual([])
    expect(await filesOf('createApiService')).toEqual([])
  })
})

describe('authorize', () => {
  const answering = (name, headers = {}) => ({ bearer: null, headers: { 'x-answer': name, ...headers } })

  it('may give the answer itself, for tus too', async () => {
    for (const response of [
      await service.post({ file: file() }, answering('full')),
      await sendByTus('a.txt', answering('full')),
    ])
      expect([response.status, await response.json()]).toEqual([402, { error: 'Your account is full' }])
    expect(await service.keys()).toEqual([])
  })

  it("shows a navigation the app's words on a page, or follows its redirect", async () => {
    const full = await service.post({}, answering('full', NAVIGATION))
    expect([full.status, await full.text()]).toEqual([
      402,
      expect.stringMatching(/alert">Your account is full</),
    ])
    const { status, headers } = await service.post({}, answering('stranger', NAVIGATION))
    expect([status, headers.get('location')]).toEqual([303, 'https://app.example/sign-in'])
  })

  it.each([{ maxBytes: -1 }, { maxBytes: -5e9 }, { maxBytes: 0 }, { maxBytes: 4.9 }, { maxFiles: -2 }])(
    'answers 413 to the quota %j',
    async (terms) => {
      const whole = { method: 'PUT', body: 'hello', ...asApp(terms) }
      for (const sent of [
        service.post({ file: file() }, asApp(terms)),
        service.post({}, whole),
        sendByTus('a.txt', asApp(terms)),
      ])
        expect(await problemOf(await sent)).toMatchObject({ status: 413, code: 'limit_exceeded' })
      expect(await service.keys()).toEqual([])
    },
  )
})

it('takes a quota of any size, but not one that is no number', async () => {
  expect((await service.post({ file: file() }, asApp({ maxBytes: 1e300 }))).status).toBe(201)
  expect((await service.post({ file: file() }, asApp({ maxBytes: null }))).status).toBe(500)
})

describe('transform', () => {
  it('changes what is stored, though terms judge what was sent', async () => {
    const { files } = await service.upload(
      { files: [file('pack.txt'), file()] },
      asApp({ accept: ['text/plain'] }),
    )
    const bytes = await (await fetch(files[0].url)).bytes()
    expect(String(gunzipSync(bytes))).toBe('hello')
    expect(files).toMatchObject([
      { type: 'application/gzip', size: bytes.length, sha256: sha256(bytes) },
      { type: 'text/plain', size: 5 },
    ])
  })

  it('changes a resumable upload', async () => {
    const location = (await sendByTus('pack.txt')).headers.get('location')
    expect((await (await fetch(location)).json()).files).toMatchObject([{ type: 'application/gzip' }])
  })

  it('may refuse a file, and does not see one that the terms refuse', async () => {
    expect((await service.post({ files: [file(), file('refused.txt')] })).status).toBe(422)
    await service.calls()
    expect((await service.post({ file: file() }, asApp({ accept: ['image/*'] }))).status).toBe(415)
    expect([await service.calls(), await service.keys()]).toEqual([[], []])
  })
})

describe('onDelete', () => {
  const routes = {
    deleteUrl: ({ deleteUrl }) => fetch(deleteUrl, { method: 'DELETE' }),
    'the token': ({ id }) => service.fetch(`/uploads/${id}`, { method: 'DELETE' }),
    remove: ({ id }) => service.fetch(`/app/remove/${id}`),
  }

  it.each(Object.keys(routes))('hears of a deletion by %s, and may refuse it', async (route) => {
    const [kept, other] = [
      await service.upload({ do: 'keep', file: file() }),
      await service.upload({ file: file() }),
    ]
    await service.calls()
    expect(await problemOf(await routes[route](kept))).toMatchObject({
      status: 422,
      error: 'This one is in use',
    })
    expect((await routes[route](other)).ok).toBe(true)
    expect(await service.calls()).toEqual([kept, other].map(({ id }) => `delete ${id} gzip function`))
    expect(await service.keys()).toEqual(Array(2).fill(expect.stringContaining(kept.id)))
  })

  it('may refuse a deletion by tus', async () => {
    const location = (await sendByTus('a.txt')).headers.get('location')
    const refusal = await fetch(location, { method: 'DELETE', headers: { 'tus-resumable': '1.0.0' } })
    expect(await problemOf(refusal)).toMatchObject({ status: 422, error: 'This one is in use' })
    const { url } = await (await fetch(location)).json()
    expect(await (await fetch(url)).text()).toBe('hello')
  })
})

describe("the calls for an app's own routes", () => {
  it('get and remove a submission, and say when there is none', async () => {
    const { deleteUrl, ...submission } = await service.upload({ name: 'Ada', file: file() })
    const { id } = submission
    expect(await app(`get/${id}`)).toEqual(submission)
    expect([await app(`remove/${id}`), await app(`remove/${id}`)]).toEqual([true, false])
    expect([await app(`get/${id}`), await app('get/nonsense'), await service.keys()]).toEqual([
      null,
      null,
      [],
    ])
  })

  it('give paths for a record that does not know its origin', async () => {
    const { id, url } = await service.upload({ file: file() })
    const key = `partwise/records/${id}.json`
    await service.bucket.put(key, await (await service.bucket.get(key)).text())
    expect(service.origin + (await app(`get/${id}`)).url).toBe(url)
    expect(await app(`remove/${id}`)).toBe(true)
  })

  it('serve a file as a download does', async () => {
    const { files } = await service.upload({ file: file('a.html', '<!doctype html>') })
    const serve = (id, headers = {}) => service.fetch(`/app/serve/${id}`, { bearer: null, headers })
    const part = await serve(files[0].id, { range: 'bytes=2-8' })
    expect([part.status, await part.text()]).toEqual([206, 'doctype'])
    expect(Object.fromEntries(part.headers)).toMatchObject({
      'x-content-type-options': 'nosniff',
      'content-disposition': expect.stringMatching(/^attachment/),
      'cache-control': expect.stringMatching(/^private/),
    })
    expect((await serve(files[0].id, { range: 'bytes=99-' })).status).toBe(416)
    expect((await serve('nonsense')).status).toBe(404)
  })
})

describe('in plain vitest on Node', () => {
  const env = () => ({ UPLOADS: service.bucket, UPLOAD_TOKEN: TOKEN })
  let mounted
  beforeAll(async () => {
    mounted = await defaultOf(
      "import { createService } from 'partwise/worker'; export default createService()",
    )
  })

  /** The page's assets are imported as text, which only the build and a bundler can do. */
  async function defaultOf(contents) {
    const folder = mkdtempSync(join(tmpdir(), 'partwise-mounted-'))
    const outfile = join(folder, 'app.mjs')
    const stdin = { contents, loader: 'ts', resolveDir: '.' }
    await build({ stdin, outfile, bundle: true, format: 'esm', tsconfig: 'tsconfig.json' })
    return (await import(outfile).finally(() => rmSync(folder, { recursive: true }))).default
  }

  const send = (path, { headers, ...init } = {}) =>
    mounted.fetch(
      new Request(new URL(path, 'https://app.example'), {
        ...init,
        headers: { authorization: `Bearer ${TOKEN}`, ...headers },
      }),
      env(),
    )

  it('takes a form, a large file and a digest, and keeps a charset', async () => {
    const text = new File(['é'], 'a.txt', { type: 'text/plain;charset=utf-8' })
    const body = formOf({ files: [text, file('b.txt', 'x'.repeat(6_000_000))] })
    const { url, files } = await (
      await send('/upload', { method: 'POST', body, headers: { 'idempotency-key': 'k' } })
    ).json()
    expect(files).toMatchObject([{ type: 'text/plain' }, { size: 6_000_000 }])
    const download = await send(url)
    expect([download.headers.get('content-type'), await download.text()]).toEqual([
      text.type.replace(';', '; '),
      'é',
    ])
    const stored = await service.bucket.head(`partwise/files/${files[0].id.replace('-', '/')}`)
    expect(stored.httpMetadata.contentType).toBe('text/plain; charset=utf-8')
    const put = (body) =>
      send('/upload/a.txt', { method: 'PUT', body, headers: { 'content-md5': 'XUFAKrxLKna5cZ2REBfFkg==' } })
    expect([(await put('hello')).status, (await put('other')).status]).toEqual([201, 400])
  })

  it('refuses in the middle of a form, for a script and for a person', async () => {
    const post = (headers) =>
      send('/upload', { method: 'POST', headers, body: formOf({ a: '1', 'a.b': file(), note: 'Typed' }) })
    expect(await problemOf(await post({}))).toMatchObject({ code: 'field_conflict' })
    expect(await (await post(NAVIGATION)).text()).toContain('Typed')
    expect(await service.keys()).toEqual([])
  })

  it("runs the docs' mounted app", async () => {
    const userOf = "const userOf = async ({ headers }) => JSON.parse(headers.get('x-user')) ?? undefined"
    const worker = await defaultOf(
      sampleIn('own-worker', 'Mounting it', 'ts').replace(/^declare .*/m, userOf),
    )
    const as = (user, path, init = {}) =>
      worker.fetch(
        new Request(`https://app.example${path}`, { ...init, headers: { 'x-user': JSON.stringify(user) } }),
        env(),
        { waitUntil() {} },
      )
    const upload = (user) =>
      as(user, '/media/upload', { method: 'POST', body: formOf({ photo: new File([PNG], 'me.png') }) })
    const ada = { id: 'ada', bytesLeft: 1000 }

    expect([(await upload(null)).status, (await upload({ ...ada, bytesLeft: -1 })).status]).toEqual([
      401, 413,
    ])
    const path = `/photos/${(await (await upload(ada)).json()).id}`
    expect(Buffer.from(await (await as(ada, path)).bytes())).toEqual(PNG)
    expect((await as({ id: 'eve' }, path, { method: 'DELETE' })).status).toBe(404)
    expect((await as(ada, path, { method: 'DELETE' })).status).toBe(200)
    expect(await service.keys()).toEqual([])
  })
})

import { mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'
import { afterAll, describe, expect, it } from 'vitest'
import * as make from '../support/requests.ts'
import { describeFaults } from '../support/sink-faults.ts'

const { failureOf, file, form, source } = make
const root = mkdtempSync(join(tmpdir(), 'partwise-'))
afterAll(() => rmSync(root, { recursive: true }))

function setUp(options = {}) {
  const directory = mkdtempSync(join(root, 'case-'))
  const read = (key) => readFileSync(join(directory, key), 'latin1')
  return { directory, read, sink: diskSink({ directory, ...options }), remains: () => readdirSync(directory) }
}
const byFilename = { key: (file) => file.filename }

describe('the disk sink', () => describeFaults(setUp, 300_000))

it('writes private files under random names, in a directory that it makes', async () => {
  const directory = join(root, 'new', 'uploads')
  const body = form(file('f', '../../a.txt', 'abc'), file('g', 'empty', ''))
  const { files } = await parseBody(source(body), { sink: diskSink({ directory }) })
  expect(readdirSync(directory).sort()).toEqual(files.map((file) => file.key).sort())
  expect(files[0].key).toMatch(/^[\da-f-]{36}$/)
  expect([await files[0].text(), await files[1].text()]).toEqual(['abc', ''])
  expect([directory, join(directory, files[0].key)].map((path) => statSync(path).mode & 0o777)).toEqual([
    0o700, 0o600,
  ])
})

it('keeps the file that it would have replaced when the digest fails', async () => {
  const { sink, directory, remains, read } = setUp(byFilename)
  writeFileSync(join(directory, 'a.txt'), 'old')
  crypto.DigestStream = class {
    getWriter = () => new WritableStream().getWriter()
    get digest() {
      return Promise.reject(new Error('injected'))
    }
  }
  const parsing = parseBody(source(form(file('f', 'a.txt', 'new'))), { sink, checksum: 'sha256' })
  const error = await failureOf(parsing).finally(() => delete crypto.DigestStream)
  expect([error.cause.message, remains(), read('a.txt')]).toEqual(['injected', ['a.txt'], 'old'])
})

it('shows a file under its name only when it is whole', async () => {
  const { sink, remains, read } = setUp({ key: () => 'docs/a.txt' })
  let meanwhile
  function* chunks() {
    yield file('f', 'a', 'x'.repeat(600))
    meanwhile = remains()
    yield form()
  }
  await parseBody(source(chunks()), { sink })
  expect(meanwhile).toEqual([expect.stringMatching(/^\..*\.partial$/)])
  expect([remains(), read('docs/a.txt').length]).toEqual([['docs'], 600])
})

it.each(['../out', '/out', '.', ''])('refuses the key %j', async (key) => {
  const { sink, remains } = setUp({ key: () => key })
  expect((await failureOf(parseBody(source(form(file('f', 'a'))), { sink }))).code).toBe('sink_failed')
  expect(remains()).toEqual([])
})

it('replaces an earlier file only if the request succeeds', async () => {
  const { sink, directory, remains, read } = setUp(byFilename)
  writeFileSync(join(directory, 'a'), 'old')
  await failureOf(parseBody(source(file('f', 'a', 'new') + file('g', 'b')), { sink }))
  expect([remains(), read('a')]).toEqual([['a'], 'old'])
  await parseBody(source(form(file('f', 'a', 'new'))), { sink })
  expect([remains(), read('a')]).toEqual([['a'], 'new'])
})

it('does not remove the file of a later request', async () => {
  const { sink, read } = setUp(byFilename)
  const first = await parseBody(source(form(file('f', 'a', 'first'))), { sink })
  await parseBody(source(form(file('f', 'a', 'second'))), { sink })
  await first.discard()
  expect(read('a')).toBe('second')
})

it.each([
  ['first fails', 'second fails', 'old'],
  ['second fails', 'first fails', 'old'],
  ['first fails', 'second succeeds', 'second'],
  ['second succeeds', 'first fails', 'second'],
  ['second fails', 'first succeeds', 'first'],
  ['first succeeds', 'second fails', 'first'],
])('keeps the right file when two requests replace it: %s, %s', async (one, other, content) => {
  const { sink, directory, remains, read } = setUp(byFilename)
  writeFileSync(join(directory, 'a'), 'old')
  const requests = {}
  for (const name of ['first', 'second']) {
    await new Promise((isStored) => {
      async function* chunks() {
        yield `${file('f', 'a', name)}--B\r\n`
        if (await new Promise((end) => isStored(Object.assign(requests[name], { end }))))
          yield form(make.field('a')).slice(5)
      }
      requests[name] = { done: parseBody(source(chunks()), { sink }).catch(() => {}) }
    })
  }
  for (const [name, outcome] of [one.split(' '), other.split(' ')]) {
    requests[name].end(outcome === 'succeeds')
    await requests[name].done
  }
  expect([remains(), read('a')]).toEqual([['a'], content])
})

it('refuses two files with one key, rather than lose one', async () => {
  const { sink, remains } = setUp(byFilename)
  const error = await failureOf(parseBody(source(form(file('f', 'a'), file('f', 'a'))), { sink }))
  expect([error.cause.message, remains()]).toEqual([
    'The key option gave "a" for two files of one request',
    [],
  ])
})

it('reports a directory that cannot be written', async () => {
  const { directory } = setUp()
  writeFileSync(join(directory, 'file'), '')
  const sink = diskSink({ directory: join(directory, 'file', 'below') })
  const error = await failureOf(parseBody(source(form(file('f', 'a'))), { sink }))
  expect([error.code, error.leftovers]).toEqual(['sink_failed', undefined])
})

describe('memoryBytes', () => {
  async function keysOnDisk(sizes, limits?) {
    const { sink, remains } = setUp({ memoryBytes: 150_000 })
    const contents = sizes.map((size, seed) => make.noise(size, seed))
    const { files } = await parseBody(source(make.formWithFiles(...contents)), { sink, limits })
    for (const [index, file] of files.entries()) {
      expect(await make.sha256(await file.bytes())).toBe(await make.sha256(contents[index]))
    }
    return files.map((file) => remains().includes(file.key))
  }

  it('keeps small files off the disk', async () => {
    expect(await keysOnDisk([0, 150_000, 150_001])).toEqual([false, false, true])
  })

  it("spills to disk when the request's memory is used up", async () => {
    expect(await keysOnDisk([200_000, 110_000, 110_000], { memoryBytes: 210_000 })).toEqual([
      true,
      false,
      true,
    ])
  })
})

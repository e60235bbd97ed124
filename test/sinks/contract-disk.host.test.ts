import { execFileSync } from 'node:child_process'
import {
  mkdirSync,
  mkdtempSync,
  readdirSync,
  readFileSync,
  rmSync,
  symlinkSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { diskSink } from 'partwise/disk'
import { removeFile, serveFile } from 'partwise/files'
import { diskStore } from 'partwise/resumable/disk'
import { afterAll, expect, it } from 'vitest'
import { directClient } from '../resumable/support/direct-client.ts'
import { failureOf } from '../support/requests.ts'
import { describeContract } from './contract.ts'

const root = mkdtempSync(join(tmpdir(), 'partwise-'))
afterAll(() => rmSync(root, { recursive: true }))

function setUp() {
  const directory = mkdtempSync(join(root, 'case-'))
  return {
    directory,
    sink: (options?) => diskSink({ directory, ...options }),
    store: (options?) => diskStore({ directory, ...options }),
    remains: () => readdirSync(directory, { recursive: true }).filter((name) => name !== '.resumable'),
  }
}

describeContract(setUp, { keepsBytes: true })

const statusOf = async (from, key, method = 'GET') => {
  const response = await serveFile(new Request('http://host.test', { method }), from, { key })
  await response.arrayBuffer()
  return response.status
}

it('reaches nothing outside the directory, by a path or by a link', async () => {
  const { directory, sink } = setUp()
  const outside = `${directory}-outside`
  mkdirSync(outside)
  writeFileSync(join(outside, 'secret'), 'secret')
  symlinkSync(outside, join(directory, 'folder'))
  symlinkSync(join(outside, 'secret'), join(directory, 'file'))
  const keys = [join(outside, 'secret'), `../${outside.split('/').at(-1)}/secret`, 'folder/secret']
  for (const key of [...keys, 'file'])
    expect([await statusOf(sink(), key), await statusOf(sink(), key, 'HEAD')]).toEqual([404, 404])
  for (const key of keys)
    expect((await failureOf(removeFile(sink(), key))).message).toMatch(/leaves the directory/)
  await removeFile(sink(), 'file')
  expect([readdirSync(directory), readFileSync(join(outside, 'secret'), 'utf8')]).toEqual([
    ['folder'],
    'secret',
  ])
})

it('serves from a directory that is itself a link, but no folder or pipe', async () => {
  const { directory } = setUp()
  symlinkSync(directory, `${directory}-link`)
  writeFileSync(join(directory, 'a'), 'a')
  mkdirSync(join(directory, 'folder'))
  execFileSync('mkfifo', [join(directory, 'pipe')])
  const sink = diskSink({ directory: `${directory}-link` })
  const statuses = await Promise.all(['a', 'a/b', 'folder', 'pipe'].map((key) => statusOf(sink, key)))
  expect(statuses).toEqual([200, 404, 404, 404])
})

it('does not reach unfinished uploads', async () => {
  const { store, remains } = setUp()
  await directClient({ store: store() }).create(999, 'x'.repeat(600))
  expect(remains().length).toBe(2)
  for (const key of remains()) {
    expect(await statusOf(store(), `x/../${key}`)).toBe(404)
    expect((await failureOf(removeFile(store(), key))).message).toMatch(/names an unfinished upload/)
  }
})

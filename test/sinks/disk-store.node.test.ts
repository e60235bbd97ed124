import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, statSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { BodyError } from 'partwise'
import { resumableHandler } from 'partwise/resumable'
import { diskStore } from 'partwise/resumable/disk'
import { afterEach, beforeEach, describe, expect, it, vi } from 'vitest'
import { directClient } from '../resumable/support/direct-client.ts'

const disk = vi.hoisted(() => ({ isFull: false, hasLinks: true, stepsLeft: Infinity }))

vi.mock('node:fs/promises', async (real) => {
  const fs = await real()
  const fail = (code) => Promise.reject(Object.assign(new Error(code), { code }))
  const step =
    (name) =>
    (...args) =>
      disk.stepsLeft-- > 0 ? fs[name](...args) : fail('EIO')
  return {
    ...fs,
    rename: step('rename'),
    rm: step('rm'),
    open: (path, flags, mode) => (disk.isFull && flags === 'w' ? fail('ENOSPC') : fs.open(path, flags, mode)),
    link: (...args) => (disk.hasLinks ? step('link')(...args) : fail('EPERM')),
  }
})

let directory
beforeEach(() => {
  directory = mkdtempSync(join(tmpdir(), 'partwise-'))
  Object.assign(disk, { isFull: false, hasLinks: true, stepsLeft: Infinity })
})
afterEach(() => {
  vi.restoreAllMocks()
  rmSync(directory, { recursive: true })
})

const serverWith = (options?) => directClient({ store: diskStore({ directory, key: () => 'k' }), ...options })
const remains = () => readdirSync(directory, { recursive: true }).filter((name) => name !== '.resumable')
const refuse = () => Promise.reject(new BodyError('invalid_value', 'No'))

it('deletes and sweeps on a full disk', async () => {
  const [url] = [
    await serverWith().create(999, 'x'.repeat(600)),
    await serverWith().create(999, 'y'.repeat(600)),
  ]
  disk.isFull = true
  expect([(await serverWith().send('DELETE', url)).status, remains().length]).toEqual([204, 2])
  vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 7 * 86_400_000)
  await resumableHandler({ store: diskStore({ directory }), basePath: '/files' }).sweep()
  expect(remains()).toEqual([])
})

it('stores and refuses files on a file system without hard links', async () => {
  disk.hasLinks = false
  expect([(await serverWith({ onComplete: refuse }).post(2, 'no')).status, remains()]).toEqual([422, []])
  expect((await serverWith().post(3, 'yes')).status).toBe(201)
  expect(readFileSync(join(directory, 'k'), 'utf8')).toBe('yes')
})

it('brings back the earlier file though onComplete has changed the new one before it refuses', async () => {
  writeFileSync(join(directory, 'k'), 'old')
  const onComplete = () => refuse(writeFileSync(join(directory, 'k'), 'changed'))
  await serverWith({ onComplete }).post(3, 'new')
  expect([remains(), readFileSync(join(directory, 'k'), 'utf8')]).toEqual([['k'], 'old'])
})

it('brings back the file that a refused upload replaced, after whichever step the server stops', async () => {
  writeFileSync(join(directory, 'k'), 'old')
  for (let steps = 0, hasStopped = true; hasStopped; steps++) {
    disk.stepsLeft = steps
    await serverWith({ onComplete: refuse, onError() {} }).post(3, 'new')
    hasStopped = disk.stepsLeft < 0
    disk.stepsLeft = Infinity
    vi.spyOn(Date, 'now').mockReturnValue(Date.now() + 7 * 86_400_000)
    await resumableHandler({
      store: diskStore({ directory }),
      basePath: '/files',
      onComplete: refuse,
    }).sweep()
    expect([steps, remains(), readFileSync(join(directory, 'k'), 'utf8')]).toEqual([steps, ['k'], 'old'])
  }
})

describe.each([
  ['half sent', 600, {}],
  ['whole', 700, { hasAllBytes: true }],
  ['moved to its key', 700, { hasAllBytes: true }],
  ['moved to its key and sealed', 700, { hasAllBytes: true, sealed: {} }],
])('an upload that version 0.1 left %s', (stage, offset, more) => {
  const text = 'x'.repeat(700)

  async function resume(onComplete) {
    const id = 'a'.repeat(32)
    const path = join(directory, stage.startsWith('moved') ? 'k' : `.resumable/${id}.partial`)
    mkdirSync(join(directory, '.resumable'))
    writeFileSync(path, text.slice(0, offset))
    const file = { field: 'file', filename: '', rawFilename: '', type: 'text/plain', key: 'k' }
    const times = { createdAt: Date.now(), expiresAt: Date.now() + 3_600_000 }
    const state = {
      version: 1,
      id,
      ...times,
      grant: {},
      length: 700,
      offset,
      file,
      mark: `${statSync(path).ino}`,
    }
    writeFileSync(join(directory, `.resumable/${id}.json`), JSON.stringify({ ...state, ...more }))
    return (
      await serverWith({ onComplete }).patch(`http://host.test/files/${id}`, offset, text.slice(offset))
    ).status
  }

  it('is finished', async () => {
    const read = []
    const status = await resume(async ({ files }) => void read.push(await files[0].text()))
    expect([status, read, readFileSync(join(directory, 'k'), 'utf8')]).toEqual([204, [text], text])
  })

  it('is removed if the app refuses it', async () => {
    expect([await resume(refuse), remains()]).toEqual([422, []])
  })
})

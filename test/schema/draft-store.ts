import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { resumableHandler } from 'partwise/resumable'
import { diskStore } from 'partwise/resumable/disk'
import { expect, onTestFinished } from 'vitest'
import { ORIGIN } from './support.ts'

/** A tus endpoint that keeps drafts in a directory of this test's own. */
export async function draftStore(options = {}) {
  const directory = await mkdtemp(join(tmpdir(), 'partwise-'))
  onTestFinished(() => rm(directory, { recursive: true }))
  const drafts = resumableHandler({
    store: diskStore({ directory }),
    basePath: '/files',
    drafts: true,
    authorize: (request) => ({ owner: request.headers.get('x-owner') ?? undefined }),
    ...options,
  })

  /** Sends a file ahead, and gives its URL. */
  async function send(file, { owner = undefined, length = file.size } = {}) {
    const headers = {
      'tus-resumable': '1.0.0',
      'upload-length': `${length}`,
      'upload-metadata': `filename ${btoa(file.name)}${file.type && `,filetype ${btoa(file.type)}`}`,
      'content-type': 'application/offset+octet-stream',
      ...(owner && { 'x-owner': owner }),
    }
    const response = await drafts(
      new Request(`${ORIGIN}/files`, { method: 'POST', headers, body: await file.bytes() }),
    )
    expect(response.status).toBe(201)
    return response.headers.get('location')
  }

  const keys = async () => (await readdir(directory)).filter((name) => !name.startsWith('.')).sort()
  return { drafts, send, keys }
}

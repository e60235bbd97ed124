import { Problem } from '../http/problem.ts'
import type { ResumableStore } from '../resumable/stores/store.ts'
import { withRetries } from '../retry.ts'
import type { Sink } from '../sinks/sink.ts'
import { STORAGE, type Storage } from '../sinks/storage.ts'
import { hasConditions } from './conditions.ts'
import type { DescribedFile } from './headers.ts'
import { fileResponse, type ServeOptions } from './response.ts'

export type { ServeOptions }

/** An `Upload`, or its JSON as it was saved. */
export interface SavedFile extends DescribedFile {
  key: string
}

/**
 * Answers a GET or HEAD with what is stored at the file's key, or with 404. It honours ranges and conditions, and
 * its headers keep a page or a script from running on your origin.
 */
export async function serveFile(
  request: Request,
  from: Sink | ResumableStore,
  file: SavedFile,
  options: ServeOptions = {},
): Promise<Response> {
  const storage = storageOf(from, 'serveFile')
  if (typeof file?.key !== 'string')
    throw new TypeError('serveFile needs an upload or its JSON, with its key')
  try {
    const serve = (): Promise<Response> => serveVersion(request, storage, file, options)
    return await withRetries(serve, (error) => error instanceof Problem && error.code === 'busy')
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    const response = error.toResponse({ 'cache-control': 'no-store' })
    return request.method === 'HEAD' ? new Response(null, response) : response
  }
}

/** Removes what is stored at the key. It succeeds too if that is already gone. */
export async function removeFile(from: Sink | ResumableStore, key: string): Promise<void> {
  const storage = storageOf(from, 'removeFile')
  if (typeof key !== 'string' || key === '') throw new TypeError("removeFile needs a file's key")
  await storage.remove({ key })
}

async function serveVersion(
  request: Request,
  storage: Storage,
  file: SavedFile,
  options: ServeOptions,
): Promise<Response> {
  const keyed = { ...file, declaredType: file.declaredType ?? undefined }
  // The usual request needs the whole file whatever its version, and so only one call.
  if (request.method !== 'HEAD' && !hasConditions(request.headers)) {
    const whole = (await storage.read(keyed)) ?? gone()
    return fileResponse(request, file, whole, async () => whole.body, options).catch(async (error) => {
      await whole.body.cancel()
      throw error
    })
  }
  const version = (await storage.find(keyed)) ?? gone()
  const read: Parameters<typeof fileResponse>[3] = async (range) => {
    const opened = (await storage.read(keyed, range)) ?? gone()
    if (opened.etag === version.etag) return opened.body
    await opened.body.cancel()
    throw new Problem(503, 'busy', 'The file is being replaced; try again', {
      headers: { 'retry-after': '1' },
    })
  }
  return fileResponse(request, file, version, read, options)
}

function gone(): never {
  throw new Problem(404, 'not_found', 'There is no such file')
}

function storageOf(from: Sink | ResumableStore, caller: string): Storage {
  const holder = from as { [STORAGE]?: Storage; files?: { [STORAGE]?: Storage } } | undefined
  const storage = holder?.[STORAGE] ?? holder?.files?.[STORAGE]
  if (storage) return storage
  throw new TypeError(`${caller} needs what diskSink, r2Sink, s3Sink, diskStore, r2Store or s3Store returns`)
}

// Transforms an upload that is whole. The result is written like an upload of its own, inside the state of the
// first, so whatever a stopped server leaves of it is found again.

import { startHash } from '../../body/checksum.ts'
import { applyTransform, type NextChunk, type Transform } from '../../body/transform.ts'
import { ignore } from '../../promises.ts'
import type { FileInfo } from '../../values/value.ts'
import { StreamReader } from '../../wire/stream/stream-reader.ts'
import type { Settings } from '../options.ts'
import { asRefusal } from '../protocol/problems.ts'
import { Appender } from './appender.ts'
import { removeAllOf } from './backend.ts'
import type { FileStore } from './file-store.ts'
import { chosenKey, unusedKey } from './keys.ts'
import { sizeCheck } from './rules.ts'
import { fileOf, OpenUpload, type UploadState } from './state.ts'

/** Leaves the upload with `isTransformed`, or as it was. The original is still there afterwards. */
export async function transformUpload(
  upload: OpenUpload,
  files: FileStore,
  settings: Settings,
): Promise<void> {
  const { key, ...file } = fileOf(upload.state)
  const run = async (transform: Transform): Promise<UploadState | undefined> => {
    const original = originalOf(upload.state, files)
    const job = { file, input: original.next, limits: settings.limits }
    const store = (changed: FileInfo, next: NextChunk) => storeOutput(changed, next, upload, files, settings)
    return applyTransform(transform, job, store).finally(original.close)
  }
  await dropOutput(upload, files)
  try {
    let output = settings.transform && (await run(settings.transform))
    // No store can rename, so a file that stays as it is gets to its key as a copy.
    if (!output && upload.state.isAside) output = await run((stream) => stream)
    upload.change({ output })
  } catch (error) {
    await dropOutput(upload, files).catch(settings.onError)
    throw asRefusal(error)
  }
  await upload.save({ isTransformed: true })
}

export function outputOf(upload: OpenUpload, state = upload.state.output as UploadState): OpenUpload {
  return new OpenUpload(state, { save: (output) => upload.save({ output }) })
}

async function dropOutput(upload: OpenUpload, files: FileStore): Promise<void> {
  const { output } = upload.state
  if (!output) return
  await removeAllOf(output, files)
  upload.change({ output: undefined })
}

/** It is opened only if the transform reads it. */
function originalOf(state: UploadState, files: FileStore): { next: NextChunk; close(): void } {
  let opening: Promise<StreamReader> | undefined
  let size = 0
  return {
    async next() {
      opening ??= files.read(state).then(StreamReader.of)
      const chunk = await (await opening).next()
      size += chunk?.length ?? 0
      if (!chunk && size !== state.offset) throw new Error('The stored file was read back short')
      return chunk
    },
    close: () => void opening?.then((reader) => reader.cancel(), ignore),
  }
}

async function storeOutput(
  file: FileInfo,
  next: NextChunk,
  upload: OpenUpload,
  files: FileStore,
  settings: Settings,
): Promise<UploadState> {
  const { id, createdAt, expiresAt, grant, draft, checksum } = upload.state
  const { key } = (draft ? unusedKey : chosenKey)(files, file, grant.context)
  const checkSize = sizeCheck(upload.state, settings, files.maxBytes)
  const output = outputOf(upload, { version: 1, id: `${id}-output`, createdAt, expiresAt, grant, offset: 0 })
  await output.save({ ...files.placeAt(key), file: { ...file, key } })
  const writer = await files.open(output, {
    start: 0,
    byteCount: Infinity,
    signal: new AbortController().signal,
  })
  const appender = new Appender(writer, 0, checksum && startHash())
  try {
    for (let chunk = await next(); chunk; chunk = await next()) {
      checkSize(appender.offset + chunk.length)
      await appender.write(chunk)
    }
    await appender.end()
  } catch (error) {
    await appender.close().catch(ignore)
    throw error
  }
  await appender.close()
  if (!output.state.sealed)
    output.change({ sealed: await files.seal(output.state, (changes) => output.save(changes)) })
  return output.state
}

// The steps between an upload's last byte and `onComplete`. Each can be repeated after a stop.

import { STORAGE } from '../../sinks/storage.ts'
import type { Settings } from '../options.ts'
import { Refusal } from '../protocol/problems.ts'
import { removeAllOf } from './backend.ts'
import { hashSealedFile } from './checksums.ts'
import type { FileStore } from './file-store.ts'
import { fileOf, infoOf, type OpenUpload, storedOf } from './state.ts'
import { outputOf, transformUpload } from './transform.ts'

/** Ends with the file at its key as the app is to get it, and with nothing left of a transform's original. */
export async function placeFile(upload: OpenUpload, files: FileStore, settings: Settings): Promise<void> {
  const { found } = upload
  const awaitsTransform =
    !found.isTransformed && Boolean(settings.transform || upload.state.isAside || found.output)
  if (!upload.state.sealed) await upload.save({ sealed: await seal(upload, files) })
  else if (found.sealed && !(await settings.hasRecord?.(infoOf(found)))) {
    // Since an earlier request placed the file, another upload may have taken its key.
    const placed = storedOf(found) === found ? upload : outputOf(upload)
    await seal(placed, files).catch(async (error) => {
      // If nothing is there, the app has moved or removed it, and only `onComplete` can tell which.
      const mayBeTheApps = error instanceof Refusal && !awaitsTransform
      if (!mayBeTheApps || (await files[STORAGE].find(fileOf(placed.state)))) throw error
    })
  }
  if (awaitsTransform) await transformUpload(upload, files, settings)
  const { state } = upload
  if (state.output) await removeAllOf(state, files)
  else if (state.checksum && !state.sha256) await upload.save({ sha256: await hashSealedFile(state, files) })
}

function seal(upload: OpenUpload, files: FileStore): ReturnType<FileStore['seal']> {
  return files.seal(upload.state, (changes) => upload.save(changes))
}

import { constants } from 'node:fs'
import { link, open, rm } from 'node:fs/promises'
import { dirname, join, resolve } from 'node:path'
import { diskSink } from '../../sinks/disk.ts'
import { markAt, Placement } from '../../sinks/disk-placement.ts'
import { diskStorage, openFile, pathOf, streamOf } from '../../sinks/disk-storage.ts'
import { STORAGE, storedAt } from '../../sinks/storage.ts'
import type { FileStore } from '../engine/file-store.ts'
import type { KeyOption } from '../engine/keys.ts'
import type { UploadState } from '../engine/state.ts'
import { uploadLost } from '../protocol/problems.ts'
import { syncDirectory } from './disk-states.ts'
import { DiskWriter } from './disk-writer.ts'

/**
 * Appends to a file in `workDirectory`, and links it into `directory` when it is whole. The work file stays until
 * the app has taken it, so that its bytes outlast another upload to the same key.
 */
export function diskFiles(directory: string, workDirectory: string, options: KeyOption<unknown>): FileStore {
  const storage = diskStorage(directory)
  const partialPath = ({ id }: UploadState): string => join(workDirectory, `${id}.partial`)
  const linkPath = ({ id }: UploadState): string => join(workDirectory, `${id}.link`)
  const finalPath = ({ file }: UploadState): string => resolve(directory, file?.key as string)

  async function placementOf(state: UploadState): Promise<Placement> {
    const { mark = '', offset } = state
    const path = finalPath(state)
    let current = await markAt(partialPath(state))
    // In an upload that version 0.1 sealed, the mark is only the inode, and there is no work file.
    if (!current && !mark.includes('-')) {
      const found = await markAt(path)
      if (found?.startsWith(`${mark}-${offset}-`)) current = found
    }
    return new Placement(directory, path, current ?? mark, mark)
  }

  return {
    maxBytes: Infinity,
    [STORAGE]: storage,
    key: options.key,
    sink: (key) => diskSink({ directory, key }),
    stored: (file) => storedAt(storage, file),
    placeAt(key) {
      pathOf(directory, key)
      return {}
    },
    async open(upload, { start }) {
      const handle = await open(partialPath(upload.state), constants.O_WRONLY | constants.O_CREAT, 0o600)
      try {
        const { size } = await handle.stat()
        if (size < start) throw uploadLost()
        // What lies beyond was never acknowledged.
        if (size > start) await handle.truncate(start)
        return new DiskWriter(handle, start, upload)
      } catch (error) {
        await handle.close()
        throw error
      }
    },
    async seal(state) {
      const placement = await placementOf(state)
      if (!(await placement.isInPlace())) {
        if (!(await markAt(partialPath(state)))) throw uploadLost()
        await rm(linkPath(state), { force: true })
        // Without hard links the work file itself moves.
        const from = await link(partialPath(state), linkPath(state)).then(
          () => linkPath(state),
          () => partialPath(state),
        )
        await placement.moveIn(from)
      }
      await syncDirectory(dirname(finalPath(state)))
      return {}
    },
    isInPlace: async (state) => (await placementOf(state)).isInPlace(),
    async read(state) {
      const file = await openFile(partialPath(state))
      return file ? streamOf(file) : (await placementOf(state)).read()
    },
    async removeFile(state) {
      if (state.hasAllBytes) await (await placementOf(state)).remove()
    },
    async removeWorkFiles(state) {
      if (state.hasAllBytes) {
        await new Placement(directory, finalPath(state), state.mark as string).settle()
        await rm(linkPath(state), { force: true })
      }
      await rm(partialPath(state), { force: true })
    },
  }
}

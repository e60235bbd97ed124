import { constants } from 'node:fs'
import { lstat, mkdir, open, rename, rm } from 'node:fs/promises'
import { dirname, join, resolve, sep } from 'node:path'
import { quote } from '../../errors.ts'
import { readFileStream } from '../../sinks/disk-reading.ts'
import type { FileStore } from '../engine/file-store.ts'
import type { UploadState } from '../engine/state.ts'
import { uploadLost } from '../protocol/problems.ts'
import { syncDirectory, unlessMissing } from './disk-states.ts'
import { DiskWriter } from './disk-writer.ts'
import { type KeyOption, keyFor } from './store.ts'

/** Appends to a file in `workDirectory`, and moves it into `directory` when it is whole. */
export function diskFiles(directory: string, workDirectory: string, options: KeyOption<unknown>): FileStore {
  const partialPath = ({ id }: UploadState): string => join(workDirectory, `${id}.partial`)
  const finalPath = ({ file }: UploadState): string => resolve(directory, file?.key as string)
  const isInPlace = async (state: UploadState): Promise<boolean> => {
    const found = await lstat(finalPath(state), { bigint: true }).catch(unlessMissing)
    return found !== undefined && `${found.ino}` === state.mark
  }

  return {
    maxBytes: Infinity,
    place(file, state) {
      const key = keyFor(file, state, options)
      const path = resolve(directory, key)
      if (path.startsWith(join(directory, sep)) && !join(path, sep).startsWith(join(workDirectory, sep)))
        return { key }
      throw new Error(`The key ${quote(key)} leaves the directory, or enters that of unfinished uploads`)
    },
    async open(upload, { start }) {
      const handle = await open(partialPath(upload.state), constants.O_WRONLY | constants.O_CREAT, 0o600)
      try {
        const { size, ino } = await handle.stat({ bigint: true })
        if (size < start) throw uploadLost()
        // What lies beyond was never acknowledged.
        if (size > start) await handle.truncate(start)
        upload.change({ mark: `${ino}` })
        return new DiskWriter(handle, start, upload)
      } catch (error) {
        await handle.close()
        throw error
      }
    },
    async seal(state) {
      const path = finalPath(state)
      await mkdir(dirname(path), { recursive: true, mode: 0o700 })
      await rename(partialPath(state), path).catch(unlessMissing)
      if (!(await isInPlace(state))) throw uploadLost()
      await syncDirectory(dirname(path))
      return {}
    },
    isInPlace,
    read: (state) => readFileStream(finalPath(state)),
    async removeFile(state) {
      if (state.hasAllBytes && (await isInPlace(state))) await rm(finalPath(state), { force: true })
    },
    removeWorkFiles: (state) => rm(partialPath(state), { force: true }),
  }
}

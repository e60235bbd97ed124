import { join, resolve } from 'node:path'
import { WORK_FOLDER } from '../sinks/disk-storage.ts'
import type { KeyOption } from './engine/keys.ts'
import { diskFiles } from './stores/disk-files.ts'
import { diskStates } from './stores/disk-states.ts'
import { inProcessStore, type LockerOption } from './stores/in-process.ts'
import type { ResumableStore } from './stores/store.ts'

export interface DiskStoreOptions<Context = unknown> extends KeyOption<Context>, LockerOption {
  /** Made if it is missing. Unfinished uploads are in its folder `.resumable`. */
  directory: string
}

export interface DiskStore extends ResumableStore {
  /** An absolute path, to which each `key` is relative. */
  readonly directory: string
}

/** Keeps resumable uploads on disk. */
export function diskStore<Context = unknown>(options: DiskStoreOptions<Context>): DiskStore {
  if (!options?.directory) throw new TypeError('diskStore needs a directory')
  const directory = resolve(options.directory)
  const workDirectory = join(directory, WORK_FOLDER)
  return {
    directory,
    ...inProcessStore(
      diskStates(workDirectory),
      diskFiles(directory, workDirectory, options),
      options.locker,
    ),
  }
}

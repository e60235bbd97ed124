import { mkdir, open, readdir, readFile, rename, rm } from 'node:fs/promises'
import { join } from 'node:path'
import { ignore } from '../../promises.ts'
import { unlessMissing } from '../../sinks/disk-storage.ts'
import type { UploadState } from '../engine/state.ts'
import type { ListableStates } from './in-process.ts'

/** One JSON file for each upload, which a rename replaces as a whole. */
export function diskStates(directory: string): ListableStates {
  const pathOf = (id: string): string => join(directory, `${id}.json`)
  const draftOf = (id: string): string => join(directory, `${id}.draft`)

  async function replace(state: UploadState): Promise<void> {
    await mkdir(directory, { recursive: true, mode: 0o700 })
    const handle = await open(draftOf(state.id), 'w', 0o600)
    try {
      await handle.writeFile(JSON.stringify(state))
      await handle.datasync()
    } finally {
      await handle.close()
    }
    await rename(draftOf(state.id), pathOf(state.id))
    await syncDirectory(directory)
  }

  return {
    id: directory,
    async load(id) {
      const json = await readFile(pathOf(id), 'utf8').catch(unlessMissing)
      return json === undefined ? undefined : JSON.parse(json)
    },
    save: (state) =>
      replace(state).catch((error) => {
        // A full disk must not stop the removal that makes room on it.
        if (!state.isBeingRemoved || !/^(ENOSPC|EDQUOT)$/.test(error.code)) throw error
      }),
    async forget(id) {
      await rm(draftOf(id), { force: true })
      await rm(pathOf(id), { force: true })
      await syncDirectory(directory)
    },
    async ids() {
      const names = (await readdir(directory).catch(unlessMissing)) ?? []
      return [...new Set(names.map((name) => name.split('.')[0]))]
    },
  }
}

/** Makes a rename outlast a power cut, where the system can: Windows opens no directory. */
export async function syncDirectory(directory: string): Promise<void> {
  const handle = await open(directory).catch(ignore)
  await handle?.sync().catch(ignore)
  await handle?.close()
}

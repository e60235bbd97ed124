// A store that one process has to itself, so that its locks can be in memory and its expiry a timer.

import { Backend } from '../engine/backend.ts'
import { Engine } from '../engine/engine.ts'
import type { FileStore } from '../engine/file-store.ts'
import type { StateStore } from '../engine/state.ts'
import type { Settings } from '../options.ts'
import { noSuchUpload } from '../protocol/problems.ts'
import type { Host, ResumableStore } from './store.ts'

const ID = /^[0-9a-f]{32}$/
const FIRST_SWEEP_MS = 60_000
const SWEEP_INTERVAL_MS = 60 * 60_000

export interface ListableStates extends StateStore {
  ids(): Promise<string[]>
}

export function inProcessStore(states: ListableStates, files: FileStore): ResumableStore {
  const backend = new Backend(states, files)
  let isSweepPlanned = false

  function connect(settings: Settings): Host {
    const engine = new Engine(backend, settings)

    /** Gives the number of uploads that it looked at. */
    async function sweep(): Promise<number> {
      const ids = (await states.ids()).filter((id) => ID.test(id))
      for (const id of ids) await engine.expire(id).catch(settings.onError)
      return ids.length
    }

    function sweepIn(ms: number): void {
      if (isSweepPlanned) return
      isSweepPlanned = true
      backgroundTimer(Math.min(ms, settings.expiryMs), async () => {
        isSweepPlanned = false
        if ((await sweep().catch(settings.onError)) !== 0) sweepIn(SWEEP_INTERVAL_MS)
      })
    }

    sweepIn(FIRST_SWEEP_MS)
    return {
      newId: () => crypto.randomUUID().replaceAll('-', ''),
      async run(id, command, body) {
        if (!ID.test(id)) throw noSuchUpload()
        return engine.run(id, command, body).finally(() => sweepIn(SWEEP_INTERVAL_MS))
      },
      sweep: async () => void (await sweep()),
    }
  }

  return { files, connect }
}

/** A timer that does not keep the process running. */
function backgroundTimer(ms: number, job: () => void): void {
  const timer = setTimeout(job, ms)
  if (typeof timer === 'object') timer.unref()
  else (globalThis as { Deno?: { unrefTimer(id: number): void } }).Deno?.unrefTimer(timer)
}

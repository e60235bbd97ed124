// A store whose engine runs in the process that has the request, with a timer for expiry.

import { LEDGER_ID } from '../drafts/ledger.ts'
import { Checksums } from '../engine/checksums.ts'
import { Engine } from '../engine/engine.ts'
import type { FileStore } from '../engine/file-store.ts'
import { type Holders, type Locker, Locks } from '../engine/locks.ts'
import type { StateStore } from '../engine/state.ts'
import type { Settings } from '../options.ts'
import type { Host, ResumableStore } from './store.ts'

const ID = /^[0-9a-f]{32}$/
const FIRST_SWEEP_MS = 60_000
const SWEEP_INTERVAL_MS = 60 * 60_000

/** Ids are random, so all stores can share these, as those that an app makes for each request must. */
const HOLDERS: Holders = new Map()

/** One timer for each place, however many stores are made for it. */
const plannedSweeps = new Map<
  string,
  { dueAt: number; timer: ReturnType<typeof setTimeout>; planNext?(): void }
>()

export interface ListableStates extends StateStore {
  /** Equal for two that reach the same states. */
  readonly id: string
  ids(): Promise<string[]>
  /** False if the last `ids` has shown that the upload has not expired. */
  mayBeDue?(id: string): boolean
}

export interface LockerOption {
  /** Needed when several processes share the store. Any locker for `@tus/server` fits. */
  locker?: Locker
}

export function inProcessStore(states: ListableStates, files: FileStore, locker?: Locker): ResumableStore {
  if (locker && typeof locker.newLock !== 'function')
    throw new TypeError('locker must have the method newLock, as those of @tus/server do')
  const checksums = new Checksums()

  function connect(settings: Settings): Host {
    const locks = new Locks(HOLDERS, locker, settings.onError)
    const engine = new Engine({ states, files, locks, checksums }, settings)

    /** Gives the number of uploads that it looked at. */
    async function sweep(): Promise<number> {
      const ids = (await states.ids()).filter((id) => ID.test(id) || id === LEDGER_ID)
      for (const id of ids) if (states.mayBeDue?.(id) ?? true) await engine.expire(id).catch(settings.onError)
      return ids.length
    }

    function sweepIn(ms: number): void {
      planSweep(states.id, Math.min(ms, settings.expiryMs), async () =>
        (await sweep().catch(settings.onError)) === 0 ? undefined : planNext,
      )
    }

    const planNext = (): void => sweepIn(SWEEP_INTERVAL_MS)
    sweepIn(FIRST_SWEEP_MS)
    return {
      newId: () => crypto.randomUUID().replaceAll('-', ''),
      isId: (id) => ID.test(id),
      ledgerId: () => LEDGER_ID,
      run: (id, command, body) => engine.run(id, command, body).finally(planNext),
      ask: (id, command) => engine.drafts.run(id, command).finally(planNext) as Promise<never>,
      sweep: async () => void (await sweep()),
    }
  }

  return { files, connect }
}

/** `sweep` gives what plans the next one, if uploads remain. */
function planSweep(place: string, ms: number, sweep: () => Promise<(() => void) | undefined>): void {
  const planned = plannedSweeps.get(place)
  const dueAt = performance.now() + ms
  if (planned && planned.dueAt <= dueAt) {
    // The latest handler is next, as the earlier one may have a longer expiry, or credentials that no longer work.
    planned.planNext = () => planSweep(place, ms, sweep)
    return
  }
  clearTimeout(planned?.timer)
  const timer = setTimeout(async () => {
    const planOwn = await sweep().catch(() => undefined)
    const planNext = plannedSweeps.get(place)?.planNext ?? planOwn
    plannedSweeps.delete(place)
    planNext?.()
  }, ms)
  plannedSweeps.set(place, { dueAt, timer })
  // It must not keep the process running.
  if (typeof timer === 'object') timer.unref()
  else (globalThis as { Deno?: { unrefTimer(id: number): void } }).Deno?.unrefTimer(timer)
}

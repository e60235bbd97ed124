import { Problem } from '../../http/problem.ts'
import { ignore, settlesWithin } from '../../promises.ts'

/** Lets a request that is about to end do so, which makes one of two racing requests succeed. */
const GRACE_MS = 250
const WAIT_MS = 20_000

/** Locks that several processes share. This is the interface of `@tus/server`, so its lockers fit. */
export interface Locker {
  newLock(id: string): {
    /** Waits for the lock until `signal` aborts. While it is held, a waiter's arrival calls `requestRelease`. */
    lock(signal: AbortSignal, requestRelease: () => Promise<void> | void): Promise<void>
    unlock(): Promise<void>
  }
}

type Job<T> = (signal: AbortSignal) => Promise<T>

/** Who has each upload, among the requests of one process or one Durable Object. */
export type Holders = Map<string, { done: Promise<unknown>; stop: AbortController }>

/**
 * One request at a time for each upload. A newer one asks the holder to stop, since a connection that a phone
 * has lost looks alive to the server for minutes.
 */
export class Locks {
  readonly #holders: Holders
  readonly #locker: Locker | undefined
  readonly #onError: (error: unknown) => void

  constructor(holders: Holders, locker: Locker | undefined, onError: (error: unknown) => void) {
    this.#holders = holders
    this.#locker = locker
    this.#onError = onError
  }

  isHeld(id: string): boolean {
    return this.#holders.has(id)
  }

  async run<T>(id: string, job: Job<T>): Promise<T> {
    const deadline = Date.now() + WAIT_MS
    for (let holder = this.#holders.get(id); holder; holder = this.#holders.get(id)) {
      if (await settlesWithin(GRACE_MS, holder.done)) continue
      holder.stop.abort()
      if (!(await settlesWithin(Math.max(0, deadline - Date.now()), holder.done))) throw locked()
    }
    const stop = new AbortController()
    const running = this.#locker ? this.#amongProcesses(this.#locker, id, job, stop) : job(stop.signal)
    const result = running.finally(() => this.#holders.delete(id))
    this.#holders.set(id, { done: result.catch(ignore), stop })
    return result
  }

  async #amongProcesses<T>(locker: Locker, id: string, job: Job<T>, stop: AbortController): Promise<T> {
    let markDone = ignore
    const done = new Promise<void>((resolve) => (markDone = resolve))
    const lock = locker.newLock(id)
    const unlock = async (): Promise<void> => lock.unlock()
    const waiting = new AbortController()
    // A locker may ask again as soon as this has ended, so it lasts as long as the job.
    const locking = lock.lock(waiting.signal, async () => {
      if (!(await settlesWithin(GRACE_MS, done))) stop.abort()
      await done
    })
    if (!(await settlesWithin(WAIT_MS, locking))) {
      markDone()
      waiting.abort()
      locking.then(unlock).catch(ignore)
      throw locked()
    }
    await locking.catch((error) => {
      this.#onError(error)
      throw locked()
    })
    try {
      return await job(stop.signal)
    } finally {
      markDone()
      // The work is done, and a locker that is down must not hide that.
      await settlesWithin(WAIT_MS, unlock().catch(this.#onError))
    }
  }
}

function locked(): Problem {
  return new Problem(423, 'locked', 'An earlier request is still storing this upload; try again')
}

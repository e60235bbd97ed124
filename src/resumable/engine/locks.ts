import { ignore, settlesWithin } from '../../promises.ts'
import { ProtocolError } from '../protocol/problems.ts'

/** Lets a request that is about to end do so, which makes one of two racing requests succeed. */
const GRACE_MS = 250
const WAIT_MS = 20_000

/**
 * One request at a time for each upload. A newer one asks the holder to stop, since a connection that a phone
 * has lost looks alive to the server for minutes.
 */
export class Locks {
  readonly #holders = new Map<string, { done: Promise<unknown>; stop: AbortController }>()

  isHeld(id: string): boolean {
    return this.#holders.has(id)
  }

  async run<T>(id: string, job: (signal: AbortSignal) => Promise<T>): Promise<T> {
    const deadline = Date.now() + WAIT_MS
    for (let holder = this.#holders.get(id); holder; holder = this.#holders.get(id)) {
      if (await settlesWithin(GRACE_MS, holder.done)) continue
      holder.stop.abort()
      if (await settlesWithin(Math.max(0, deadline - Date.now()), holder.done)) continue
      throw new ProtocolError(423, 'locked', 'An earlier request is still storing this upload; try again')
    }
    const stop = new AbortController()
    const result = job(stop.signal).finally(() => this.#holders.delete(id))
    this.#holders.set(id, { done: result.catch(ignore), stop })
    return result
  }
}

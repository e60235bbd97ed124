import type { MaybePromise } from './promises.ts'

/** A Worker may have six calls waiting for an answer at once. */
export const USUAL_SLOTS = 6

/** Keeps the jobs of one request to a few at a time, in the order in which they asked. */
export class Slots {
  readonly #held = new Set<object>()
  readonly #waiting: [limit: number, start: () => void][] = []

  /** Waits until fewer than `limit` are held, and gives the function that frees the slot. */
  take(limit = USUAL_SLOTS): MaybePromise<() => void> {
    if (this.#held.size < limit) return this.#hold()
    return new Promise((resolve) => this.#waiting.push([limit, () => resolve(this.#hold())]))
  }

  async run<T>(job: () => Promise<T>, limit?: number): Promise<T> {
    const free = await this.take(limit)
    try {
      return await job()
    } finally {
      free()
    }
  }

  /** Stops counting the jobs that are under way, so that cleanup need not wait for calls that hang. */
  writeOff(): void {
    this.#held.clear()
    this.#admit()
  }

  #hold(): () => void {
    const free = (): void => {
      this.#held.delete(free)
      this.#admit()
    }
    this.#held.add(free)
    return free
  }

  #admit(): void {
    while (this.#held.size < this.#waiting[0]?.[0]) this.#waiting.shift()?.[1]()
  }
}

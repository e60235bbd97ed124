import type { MaybePromise } from './promises.ts'

/** A Worker may have six calls waiting for an answer at once. */
const SLOT_COUNT = 6

/** Keeps the jobs of one request to six at a time, in the order in which they asked. */
export class Slots {
  readonly #held = new Set<object>()
  readonly #waiting: (() => void)[] = []

  /** Gives the function that frees the slot. */
  take(): MaybePromise<() => void> {
    if (this.#held.size < SLOT_COUNT) return this.#hold()
    return new Promise((resolve) => this.#waiting.push(() => resolve(this.#hold())))
  }

  async run<T>(job: () => Promise<T>): Promise<T> {
    const free = await this.take()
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
    while (this.#held.size < SLOT_COUNT && this.#waiting.length > 0) this.#waiting.shift()?.()
  }
}

const LONGEST_TIMER_MS = 2 ** 31 - 1
const TURNS_BEFORE_TIMER = 24

/** Calls `onIdle` when one wait has lasted `idleMs`. One timer serves all the waits of a body. */
export class IdleTimer {
  isWaiting = false
  #isStopped = false
  #turnsLeft = TURNS_BEFORE_TIMER
  #waitingSince = 0
  #timer: ReturnType<typeof setTimeout> | undefined
  readonly #idleMs: number
  readonly #onIdle: () => void

  constructor(idleMs: number, onIdle: () => void) {
    this.#idleMs = idleMs
    this.#onIdle = onIdle
  }

  startWait(): void {
    this.isWaiting = true
    if (this.#turnsLeft === TURNS_BEFORE_TIMER) this.#countTurn()
    else if (this.#turnsLeft === 0) this.#startClock()
  }

  stop(): void {
    this.#isStopped = true
    clearTimeout(this.#timer)
  }

  // A timer costs as much as parsing a small body, which if it is already here ends within a few microtasks.
  readonly #countTurn = (): void => {
    if (this.#isStopped) return
    if (--this.#turnsLeft > 0) Promise.resolve().then(this.#countTurn)
    else this.#startClock()
  }

  #startClock(): void {
    this.#waitingSince = Date.now()
    if (this.#timer === undefined && !this.#isStopped) this.#checkIn(this.#idleMs)
  }

  // When the timer fires early for the present wait, it is set again for the rest.
  #checkIn(ms: number): void {
    if (ms === Infinity) return
    const check = (): void => {
      this.#timer = undefined
      if (!this.isWaiting) return
      const left = this.#waitingSince + this.#idleMs - Date.now()
      if (left > 0) this.#checkIn(left)
      else this.#onIdle()
    }
    this.#timer = setTimeout(check, Math.min(ms, LONGEST_TIMER_MS))
  }
}

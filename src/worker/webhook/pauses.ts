import { jittered, retryAfterMs } from '../../retry.ts'

/** The pause after each failed attempt. The last is repeated. */
const RETRY_SECONDS = [2, 5, 15, 60, 300, 900, 3600]

/** A receiver's mistake must not use up the days for which an event is tried. */
const LONGEST_WISH_MS = 86_400_000

/** Spread out, so that the events of one outage do not all return at once, and never shorter than the receiver asks. */
export function pauseAfter(attempt: number, answer?: Response): number {
  const wish = answer ? Math.min(retryAfterMs(answer.headers), LONGEST_WISH_MS) : 0
  return wish + Math.round(jittered(1000 * RETRY_SECONDS[Math.min(attempt, RETRY_SECONDS.length) - 1]))
}

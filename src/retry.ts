import { sleep } from './promises.ts'

// The last is over a second, as R2 and Google Cloud Storage allow one write a second to a key.
const DELAYS_MS = [50, 250, 1100]
/** The most that an error's `retryAfterMs` can ask for, since a client is waiting. */
const LONGEST_DELAY_MS = 5000

/** Tries `call` up to four times, for as long as its errors `mayPass`. It must be safe to repeat. */
export async function withRetries<T>(
  call: () => Promise<T>,
  mayPass: (error: unknown) => boolean = () => true,
): Promise<T> {
  for (const delay of DELAYS_MS) {
    try {
      return await call()
    } catch (error) {
      if (!mayPass(error)) throw error
      const asked = (error as { retryAfterMs?: number } | undefined)?.retryAfterMs ?? 0
      await sleep(jittered(Math.max(delay, Math.min(asked, LONGEST_DELAY_MS))))
      // The upload may have been aborted meanwhile.
      if (!mayPass(error)) throw error
    }
  }
  return call()
}

/** Up to a quarter longer, so that those who failed together do not come back together. */
export function jittered(ms: number): number {
  return ms * (1 + Math.random() / 4)
}

/** How long an answer's Retry-After asks to wait, in seconds or until a date. Without one, 0. */
export function retryAfterMs(headers: Headers): number {
  const value = headers.get('retry-after') ?? ''
  const ms = /^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()
  return Math.max(0, ms || 0)
}

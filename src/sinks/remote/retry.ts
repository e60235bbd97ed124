import { sleep } from '../../promises.ts'

// The last is over a second, as R2 allows one write a second to a key.
const DELAYS_MS = [50, 250, 1100]

/** Tries `call` up to four times, for as long as its errors `mayPass`. */
export async function withRetries<T>(
  call: () => Promise<T>,
  mayPass: (error: unknown) => boolean,
): Promise<T> {
  for (const delay of DELAYS_MS) {
    try {
      return await call()
    } catch (error) {
      if (!mayPass(error)) throw error
      await sleep(delay * (1 + Math.random() / 4))
      // The upload may have been aborted meanwhile.
      if (!mayPass(error)) throw error
    }
  }
  return call()
}

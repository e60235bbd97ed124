/** The last is over a second, as R2 takes one write a second to a key. */
const DELAYS_MS = [50, 1100]

/** Tries a call to R2 or to a Durable Object up to three times. The call must be safe to repeat. */
export async function retrying<T>(call: () => Promise<T>): Promise<T> {
  for (const delay of DELAYS_MS) {
    try {
      return await call()
    } catch {
      await pause(delay)
    }
  }
  return call()
}

export function pause(ms: number): Promise<void> {
  return new Promise((resolve) => setTimeout(resolve, ms))
}

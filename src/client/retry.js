import { UploadError } from './request.js'

/** @typedef {{ network: number, no_answer: number, answer: number }} Tries How often each kind of failure may come in a row. */

/** @type {Tries} */
const FEW_TRIES = { network: 4, no_answer: 1, answer: 4 }

/** An upload that can go on from where it was waits about an hour for a connection. */
const MANY_TRIES = { network: 900, no_answer: 3, answer: 6 }

const FIRST_PAUSE_MS = 500
const MAX_PAUSE_MS = 4000

/** A longer wait is the user's to decide on. */
const MAX_RETRY_AFTER_SECONDS = 10

/**
 * Runs `attempt` until it succeeds, is refused, or has failed too often. It must be safe to repeat.
 * @template T
 * @param {(onHeadway: () => void) => Promise<T>} attempt Calls `onHeadway` when the server has kept something.
 * @param {{ signal?: AbortSignal, onInterrupted?: (error: UploadError) => void }} options
 * @returns {Promise<T>}
 */
export async function retrying(attempt, { signal, onInterrupted }) {
  let left = { ...FEW_TRIES }
  let pauseMs = FIRST_PAUSE_MS
  let mayBeStored = false
  const onHeadway = () => {
    left = { ...MANY_TRIES }
    pauseMs = FIRST_PAUSE_MS
    mayBeStored = false
  }
  for (;;) {
    try {
      return await attempt(onHeadway)
    } catch (error) {
      if (!(error instanceof UploadError)) throw error
      mayBeStored = error.mayBeStored ||= mayBeStored
      const { code, retryAfter = 0 } = error
      const kind = code === 'network' || code === 'no_answer' ? code : 'answer'
      if (!isTemporary(error) || --left[kind] === 0 || retryAfter > MAX_RETRY_AFTER_SECONDS) throw error
      onInterrupted?.(error)
      await pause(Math.max(pauseMs, retryAfter * 1000), signal)
      pauseMs = Math.min(2 * pauseMs, MAX_PAUSE_MS)
    }
  }
}

/**
 * Whether the same request could succeed later.
 * @param {UploadError} error
 */
export function isTemporary({ status, code }) {
  return (
    ['network', 'no_answer', 'aborted', 'truncated_body'].includes(code) ||
    [408, 409, 423, 429].includes(status) ||
    (status >= 500 && status !== 501)
  )
}

/**
 * Ends early if the signal fires, which the next request then reports.
 * @param {number} ms
 * @param {AbortSignal} [signal]
 */
function pause(ms, signal) {
  return new Promise((resolve) => {
    const timer = setTimeout(end, signal?.aborted ? 0 : ms)
    signal?.addEventListener('abort', end)
    function end() {
      clearTimeout(timer)
      signal?.removeEventListener('abort', end)
      resolve(undefined)
    }
  })
}

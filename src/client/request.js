// One HTTP request, with progress, which always ends.

/** A phone that loses its signal often reports no error: the request just stops moving. */
const STALL_MS = 45_000

/** When any request last sent something. */
let lastMovedAt = 0

/**
 * What the server's problem document says.
 * @typedef {object} Problem
 * @property {string} code
 * @property {string} [detail]
 * @property {number} [status]
 * @property {string} [limit] Which limit was passed.
 * @property {number} [max] That limit's figure.
 * @property {string} [filename]
 */

/** Why an upload failed. Besides the server's codes, there are `refused`, `network`, `no_answer`, `bad_answer` and `unreadable`. */
export class UploadError extends Error {
  /** @param {Problem & { mayBeStored?: boolean, retryAfter?: number }} problem */
  constructor(problem) {
    const { code, detail = code, status = 0, limit, max, filename, mayBeStored = false } = problem
    super(detail)
    this.name = 'UploadError'
    this.code = code
    this.detail = detail
    /** 0 if no answer came. */
    this.status = status
    this.limit = limit
    this.max = max
    this.filename = filename
    /** In seconds. */
    this.retryAfter = problem.retryAfter
    /** An answer went missing, so the server may have the upload after all. Trying again is safe. */
    this.mayBeStored = mayBeStored
  }
}

/**
 * @typedef {object} Sending
 * @property {Record<string, string>} [headers]
 * @property {Blob | FormData} [body]
 * @property {boolean} [withCredentials] Sends cookies to another origin.
 * @property {AbortSignal} [signal]
 * @property {(fraction: number) => void} [onProgress]
 * @property {number} [graceMs] More time for a server that has much to store.
 */

/** @typedef {{ status: number, text: string, header(name: string): string | null }} Answer */

/**
 * Rejects with an `UploadError` unless the answer is a success, or with the signal's reason.
 * @param {string} method
 * @param {string} url
 * @param {Sending} sending
 * @returns {Promise<Answer>}
 */
export async function request(method, url, sending = {}) {
  sending.signal?.throwIfAborted()
  const mayBeStored = globalThis.navigator?.onLine !== false
  const answer = await (typeof XMLHttpRequest === 'function' ? byXhr : byFetch)(method, url, sending)
  if (typeof answer === 'object' && answer.status < 300) return answer
  if (typeof answer === 'object') throw refusalIn(answer)
  sending.signal?.throwIfAborted()
  const detail = answer === 'network' ? 'The connection failed' : 'The server did not answer'
  throw new UploadError({ code: answer, detail, mayBeStored })
}

/**
 * A hotel's sign-in page answers 200 too, so a success must have the member that the service would send.
 * @param {Answer} answer
 * @param {string} member
 */
export function jsonIn(answer, member) {
  const json = parsed(answer.text)
  if (json?.[member] === undefined) throw refusalIn(answer)
  return json
}

/**
 * `fetch` cannot report how much has been sent.
 * @param {string} method
 * @param {string} url
 * @param {Sending} sending
 * @returns {Promise<Answer | 'network' | 'no_answer'>}
 */
function byXhr(
  method,
  url,
  { headers = {}, body, withCredentials = false, signal, onProgress, graceMs = 0 },
) {
  return new Promise((resolve) => {
    const xhr = new XMLHttpRequest()
    const abort = () => xhr.abort()
    // A browser opens few connections, so a request that has not begun may be waiting behind others.
    const abortIfFirst = () => {
      if (Date.now() - lastMovedAt < STALL_MS) stallTimer = setTimeout(abortIfFirst, STALL_MS)
      else abort()
    }
    let stallTimer = setTimeout(abortIfFirst, STALL_MS + graceMs)
    xhr.open(method, url)
    xhr.withCredentials = withCredentials
    for (const [name, value] of Object.entries(headers)) xhr.setRequestHeader(name, value)
    xhr.upload.onprogress = ({ loaded, total }) => {
      lastMovedAt = Date.now()
      clearTimeout(stallTimer)
      stallTimer = setTimeout(abort, STALL_MS + graceMs)
      if (total > 0) onProgress?.(loaded / total)
    }
    xhr.onload = () =>
      resolve({ status: xhr.status, text: xhr.responseText, header: (name) => xhr.getResponseHeader(name) })
    xhr.onerror = () => resolve('network')
    xhr.onabort = () => resolve('no_answer')
    xhr.onloadend = () => {
      clearTimeout(stallTimer)
      signal?.removeEventListener('abort', abort)
    }
    signal?.addEventListener('abort', abort)
    xhr.send(body)
  })
}

/**
 * For servers and service workers.
 * @param {string} method
 * @param {string} url
 * @param {Sending} sending
 * @returns {Promise<Answer | 'network'>}
 */
async function byFetch(method, url, { headers, body, withCredentials, signal }) {
  const credentials = withCredentials ? 'include' : undefined
  try {
    const response = await fetch(url, { method, headers, body, signal, credentials })
    return {
      status: response.status,
      text: await response.text(),
      header: (name) => response.headers.get(name),
    }
  } catch {
    return 'network'
  }
}

/** @param {Answer} answer */
function refusalIn({ status, text, header }) {
  const problem = parsed(text)
  const retryAfter = ([429, 503].includes(status) && Number(header('retry-after'))) || undefined
  if (typeof problem?.code === 'string') return new UploadError({ ...problem, status, retryAfter })
  // Cloudflare refuses a body over the plan's limit before the Worker sees it.
  if (status === 413)
    return new UploadError({
      code: 'limit_exceeded',
      status,
      detail: 'This is more than one upload may hold',
    })
  // The app's own refusal, such as a 402 from `authorize`.
  const words = problem
    ? (problem.detail ?? problem.error ?? problem.message)
    : /^[^<]{1,300}$/.exec(text)?.[0]
  if (status >= 400 && status < 500 && typeof words === 'string')
    return new UploadError({ code: 'refused', status, detail: words, retryAfter })
  const detail = `The answer (status ${status}) is not one that the upload service gives`
  return new UploadError({ code: 'bad_answer', status, detail, retryAfter, mayBeStored: status >= 500 })
}

/** @param {string} text */
function parsed(text) {
  try {
    return JSON.parse(text)
  } catch {
    return undefined
  }
}

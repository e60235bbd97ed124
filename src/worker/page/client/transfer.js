// Requests to the service, with failures that a person can read.

export const CONNECTION_FAILED = 'The connection failed. Check it and try again.'

/**
 * The URL of one of the service's routes, under whatever path the service is mounted.
 * @param {string} route
 */
export function addressOf(route) {
  return new URL(`..${route}`, import.meta.url).href
}

/** The ticket that the page was opened with, if any. */
export const ticket = new URLSearchParams(location.search).get('ticket') ?? ''

/**
 * The URL of a route that decides whether the user may upload.
 * @param {string} route
 */
export function uploadAddressOf(route) {
  return addressOf(ticket ? `${route}?${new URLSearchParams({ ticket })}` : route)
}

/**
 * Gives the text of the answer. It uses XMLHttpRequest because `fetch` cannot report how much has been sent.
 * @param {'GET' | 'POST'} method
 * @param {string} url
 * @param {{ body?: FormData, accept?: string, signal?: AbortSignal, onProgress?: (fraction: number) => void }} options
 * @returns {Promise<string>}
 */
export function request(method, url, { body, accept, signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    signal?.throwIfAborted()
    const xhr = new XMLHttpRequest()
    xhr.open(method, url)
    if (accept) xhr.setRequestHeader('accept', accept)
    xhr.upload.onprogress = ({ loaded, total }) => onProgress?.(loaded / total)
    xhr.onload = () =>
      xhr.status < 300 ? resolve(xhr.responseText) : reject(refusalOf(xhr.status, xhr.responseText))
    xhr.onerror = () => reject(new Error(CONNECTION_FAILED))
    xhr.onabort = () => reject(signal?.reason ?? new Error(CONNECTION_FAILED))
    signal?.addEventListener('abort', () => xhr.abort())
    xhr.send(body)
  })
}

/**
 * @param {number} status
 * @param {string} body
 */
export function refusalOf(status, body) {
  try {
    const { code, error } = JSON.parse(body)
    if (code === 'unauthorized') return new Error('You have been signed out. Reload the page to sign in.')
    if (typeof error === 'string') return new Error(error)
  } catch {
    // The answer is not ours. Cloudflare refuses a body over the plan's limit before the Worker sees it.
  }
  return new Error(
    status === 413
      ? 'This is more than one upload may hold.'
      : `The server could not take this (status ${status}). Try again.`,
  )
}

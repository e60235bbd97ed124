/**
 * @typedef {object} Watcher
 * @property {AbortSignal} [signal]
 * @property {(event: ProgressEvent) => void} [onProgress]
 */

/**
 * Posts a form as the browser would, and gives the HTML of the page that follows. `fetch` cannot report how
 * much has been sent.
 * @param {HTMLFormElement} form
 * @param {Watcher} watcher
 * @returns {Promise<string>}
 */
export function submit(form, { signal, onProgress } = {}) {
  return new Promise((resolve, reject) => {
    const request = new XMLHttpRequest()
    request.open('POST', form.action)
    request.upload.onprogress = onProgress ?? null
    request.onload = () =>
      request.status === 200 ? resolve(request.responseText) : reject(refusalOf(request))
    request.onerror = () => reject(new Error('The connection failed. Check it and try again.'))
    request.onabort = () => reject(signal?.reason)
    signal?.addEventListener('abort', () => request.abort())
    request.send(new FormData(form))
  })
}

/** @param {XMLHttpRequest} request */
function refusalOf({ status, responseText }) {
  if (status === 401) return new Error('You have been signed out. Reload the page to sign in.')
  try {
    return new Error(JSON.parse(responseText).error)
  } catch {
    // Cloudflare refuses a body that is over the plan's limit before the Worker sees it.
    return new Error(
      status === 413 ? 'This is more than one upload may hold.' : `The server answered ${status}.`,
    )
  }
}

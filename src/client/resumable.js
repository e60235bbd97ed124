// Sends one file in chunks. tus-js-client speaks the protocol, through our requests and retries.
import { fingerprintOf, read } from './fingerprint.js'
import { holding, noteNames, recall, remember } from './memory.js'
import { request, UploadError } from './request.js'
import { isTemporary, retrying } from './retry.js'

const CHUNK_BYTES = 10 * 1024 * 1024

/**
 * @typedef {object} Transfer
 * @property {string} endpoint Where uploads are created.
 * @property {string} [filename] In place of the file's own name.
 * @property {Record<string, string>} [metadata] Beside the file's name and type.
 * @property {unknown} [sender] JSON that says whose upload this is. No other sender resumes it.
 * @property {Record<string, string>} [headers]
 * @property {boolean} [withCredentials]
 * @property {AbortSignal} [signal] Stops the upload, and leaves it to be resumed.
 * @property {(url: string) => void} [onUrl]
 * @property {(sent: number, total: number) => void} [onProgress]
 * @property {(error: UploadError) => void} [onInterrupted] A request failed and will be tried again.
 */

/**
 * Goes on with the upload that this sender began with the same file and metadata, or else starts one.
 * Gives its URL once it is finished. It stays remembered until `forgetUpload`, or until `finish` has succeeded.
 * @template [T=string]
 * @param {File} file
 * @param {Transfer} transfer
 * @param {(url: string) => Promise<T>} [finish] Makes the result from the URL. It is retried like a chunk.
 * @returns {Promise<T>}
 */
export async function sendResumable(file, transfer, finish) {
  const { endpoint, filename, metadata = {}, sender, signal } = transfer
  const note = await fingerprintOf(file, [endpoint, filename, Object.entries(metadata).sort(), sender])
  /** @type {unknown} */
  let lastError
  let reached = -1

  /** @param {() => void} onHeadway */
  async function attempt(onHeadway) {
    const url = await sendRest(file, note, transfer, (offset) => {
      if (offset > reached) onHeadway()
      reached = Math.max(reached, offset)
    }).catch((error) => {
      // The answer to HEAD has no body, so an earlier one says more.
      if (error.code === 'bad_answer' && isTemporary(error)) throw lastError ?? error
      lastError = error.status > 0 ? error : undefined
      throw error
    })
    if (!finish) return /** @type {T} */ (url)
    const result = await finish(url)
    remember(note, undefined)
    return result
  }
  return holding(note, signal, () => retrying(attempt, transfer))
}

/** @param {string} url */
export function forgetUpload(url) {
  for (const name of noteNames()) if (recall(name) === url) remember(name, undefined)
}

/**
 * Removes what the server has of an upload, and says whether it is gone. If not, it expires there.
 * @param {string} url
 */
export function abandonUpload(url) {
  forgetUpload(url)
  return fetch(url, { method: 'DELETE', headers: { 'tus-resumable': '1.0.0' }, keepalive: true }).then(
    ({ ok, status }) => ok || isGone(status),
    () => false,
  )
}

/**
 * @param {File} file
 * @param {string} note
 * @param {Transfer} transfer
 * @param {(offset: number) => void} onStored
 * @returns {Promise<string>}
 */
async function sendRest(file, note, transfer, onStored) {
  const { endpoint, filename = file.name, metadata, headers, onUrl, onProgress } = transfer
  const { Upload } = await import('tus-js-client').catch(() => {
    throw new UploadError({ code: 'network', detail: 'The code for large files could not be loaded' })
  })
  return new Promise((resolve, reject) => {
    const upload = new Upload(file, {
      endpoint,
      uploadUrl: recall(note),
      headers,
      metadata: { ...metadata, filename, filetype: file.type || 'application/octet-stream' },
      chunkSize: CHUNK_BYTES,
      retryDelays: null,
      fingerprint: async () => note,
      storeFingerprintForResuming: false,
      fileReader: { openFile: async () => sourceOf(file) },
      httpStack: {
        getName: () => 'partwise',
        createRequest: (...target) => tusRequest(...target, transfer, reject),
      },
      onUploadUrlAvailable() {
        remember(note, upload.url)
        onStored(0)
        onUrl?.(String(upload.url))
      },
      onProgress,
      onChunkComplete: (_, offset) => onStored(offset),
      onSuccess: () => resolve(String(upload.url)),
      onError(error) {
        const cause = Reflect.get(error, 'causingError')
        reject(
          cause instanceof UploadError
            ? cause
            : new UploadError({ code: 'bad_answer', detail: error.message }),
        )
      },
    })
    upload.start()
  })
}

/** @param {File} file */
function sourceOf(file) {
  return {
    size: file.size,
    /** @type {(start: number, end: number) => Promise<{ value: Blob, done: boolean }>} */
    async slice(start, end) {
      await read(file, file.slice(start, start + 1))
      return { value: file.slice(start, end), done: end >= file.size }
    },
    close() {},
  }
}

/**
 * tus-js-client takes any failed HEAD to mean that the upload is gone, and starts from zero. So it sees only that failure.
 * @param {string} method
 * @param {string} url
 * @param {Transfer} transfer
 * @param {(error: unknown) => void} onFailure
 */
function tusRequest(method, url, { signal, withCredentials }, onFailure) {
  /** @type {Record<string, string>} */
  const headers = {}
  /** @type {((sent: number) => void) | undefined} */
  let onSent
  return {
    getMethod: () => method,
    getURL: () => url,
    getHeader: (/** @type {string} */ name) => headers[name],
    setHeader(/** @type {string} */ name, /** @type {string} */ value) {
      headers[name] = value
    },
    setProgressHandler(/** @type {typeof onSent} */ handler) {
      onSent = handler
    },
    async send(/** @type {Blob} */ body) {
      const onProgress = (/** @type {number} */ fraction) => onSent?.(Math.round(fraction * body.size))
      const sending = { headers, body, signal, withCredentials, onProgress }
      const { status, header } = await request(method, url, sending).catch((error) => {
        if (method === 'HEAD' && isGone(error.status)) return { status: error.status, header: () => null }
        onFailure(error)
        throw error
      })
      const getHeader = (/** @type {string} */ name) => header(name) ?? undefined
      return { getStatus: () => status, getHeader, getBody: () => '', getUnderlyingObject() {} }
    },
    async abort() {},
    getUnderlyingObject() {},
  }
}

/** @param {number} status */
function isGone(status) {
  return status === 404 || status === 410
}

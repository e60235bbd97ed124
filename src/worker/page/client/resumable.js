// Sends one file in chunks through tus-js-client, which is loaded when the first such file is sent.
import { headOf } from './screening.js'
import { addressOf, CONNECTION_FAILED, refusalOf, uploadAddressOf } from './transfer.js'

/** @import * as Tus from 'tus-js-client' */

const CHUNK_BYTES = 10 * 1024 * 1024

/** Without a connection, an upload keeps trying for about an hour. Progress starts the list again. */
const RETRY_DELAYS_MS = [0, 1000, 2000, ...Array(900).fill(4000)]

/** A server that answers with an error is given less time. */
const MAX_ERROR_ANSWERS = 6

/** A phone that loses its signal often reports no error: the request just stops moving. */
const STALL_MS = 45_000

let failedLoads = 0

/**
 * @typedef {object} Transfer
 * @property {string} [url] The upload to continue. A new one is made if the service no longer has it.
 * @property {Record<string, string>} metadata
 * @property {AbortSignal} signal
 * @property {(url: string) => void} onUrl
 * @property {(sent: number) => void} onProgress
 * @property {() => void} onInterrupted
 */

/**
 * Ends when the service has stored the file.
 * @param {File} file
 * @param {Transfer} transfer
 */
export async function sendInChunks(file, { url, metadata, signal, onUrl, onProgress, onInterrupted }) {
  const { Upload } = await loadTus()
  signal.throwIfAborted()
  /** @type {ReturnType<typeof setTimeout> | undefined} */
  let stallTimer
  let errorAnswers = 0
  /** @type {Error | undefined} */
  let lastError
  // The client's own `abort` misses a request that it is still preparing.
  const stopped = new AbortController()

  await new Promise((resolve, reject) => {
    const upload = new Upload(file, {
      endpoint: uploadAddressOf('/resumable'),
      uploadUrl: url,
      metadata,
      chunkSize: CHUNK_BYTES,
      retryDelays: RETRY_DELAYS_MS,
      storeFingerprintForResuming: false,
      async onBeforeRequest() {
        await headOf(file).catch(stop)
        stopped.signal.throwIfAborted()
        watchForStall()
      },
      onAfterResponse(request, response) {
        const status = response.getStatus()
        if (!isTemporary(status)) return
        // The answer to HEAD has no body, so an earlier one says more.
        const isHead = request.getMethod() === 'HEAD'
        if (!isHead || !lastError) lastError = refusalOf(status, response.getBody())
        if (++errorAnswers >= MAX_ERROR_ANSWERS) stop(lastError)
        // The client takes any failed HEAD to mean that the upload is gone, and would start from zero.
        if (isHead) throw lastError
      },
      onShouldRetry({ originalResponse }) {
        if (stopped.signal.aborted || (originalResponse && !isTemporary(originalResponse.getStatus())))
          return false
        onInterrupted()
        return true
      },
      onUploadUrlAvailable: () => onUrl(String(upload.url)),
      onProgress(sent) {
        watchForStall()
        onProgress(sent)
      },
      onChunkComplete: () => {
        errorAnswers = 0
        lastError = undefined
      },
      onSuccess: resolve,
      onError(error) {
        const response = /** @type {Tus.DetailedError} */ (error).originalResponse
        reject(response ? refusalOf(response.getStatus(), response.getBody()) : new Error(CONNECTION_FAILED))
      },
    })

    /** @param {unknown} reason */
    function stop(reason) {
      stopped.abort()
      upload.abort()
      reject(reason)
    }

    function watchForStall() {
      clearTimeout(stallTimer)
      stallTimer = setTimeout(() => {
        onInterrupted()
        upload.abort()
        upload.start()
      }, STALL_MS)
    }

    signal.addEventListener('abort', () => stop(signal.reason))
    upload.start()
  }).finally(() => clearTimeout(stallTimer))
}

/** @param {number} status */
function isTemporary(status) {
  return status >= 500 || [408, 409, 423, 429].includes(status)
}

/** @returns {Promise<typeof Tus>} */
async function loadTus() {
  try {
    // A browser remembers a failed import, so another try needs another URL.
    await import(addressOf(`/page/tus.js${failedLoads > 0 ? `?try=${failedLoads}` : ''}`))
    return Reflect.get(window, 'tus')
  } catch {
    failedLoads++
    throw new Error(CONNECTION_FAILED)
  }
}

// Finds the files that would be refused before any is sent, since one refused file fails its whole request.
import { formatSize } from './labels.js'
import { request, uploadAddressOf } from './transfer.js'

/** The service judges a file's type by its first 512 bytes. The rest tells it that the file goes on. */
const HEAD_BYTES = 1024

/** @typedef {{ maxFileBytes: number, hasTypeRules: boolean }} Rules */

/**
 * Gives, for each file, the reason why it cannot be uploaded, if there is one.
 * @param {File[]} files
 * @param {Rules} rules
 * @param {AbortSignal} signal
 * @returns {Promise<(Error | undefined)[]>}
 */
export async function screen(files, { maxFileBytes, hasTypeRules }, signal) {
  const body = new FormData()
  const errors = await Promise.all(
    files.map(async (file, index) => {
      try {
        if (file.size > maxFileBytes)
          return new Error(`${file.name} is larger than the limit of ${formatSize(maxFileBytes)}.`)
        body.append(`file${index}`, new File([await headOf(file)], file.name, { type: file.type }))
      } catch (error) {
        return /** @type {Error} */ (error)
      }
    }),
  )
  if (!hasTypeRules) return errors
  // The upload itself is judged again, so it can go ahead if this request fails.
  const refusals = await request('POST', uploadAddressOf('/page/check'), { body, signal })
    .then(JSON.parse)
    .catch(() => ({}))
  return errors.map((error, index) => {
    const refusal = refusals[`file${index}`]
    return refusal === undefined ? error : new Error(refusal)
  })
}

/**
 * Reading fails once a file has changed on disk. Sending it would too, but would look like a lost connection.
 * @param {File} file
 */
export function headOf(file) {
  return file
    .slice(0, HEAD_BYTES)
    .arrayBuffer()
    .catch(() => {
      throw new Error(`${file.name} was changed or moved, or cannot be read. Choose it again.`)
    })
}

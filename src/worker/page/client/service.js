// What the page asks of the service.
import { read } from '../../../client/fingerprint.js'
import { jsonIn, request, UploadError } from '../../../client/request.js'
import { forgetUpload } from '../../../client/resumable.js'
import { retrying } from '../../../client/retry.js'
import { explain } from './labels.js'

/** @import { Item } from './item.js' */

/** The page's own address, under whatever path the service is mounted. */
export const endpoint = new URL('..', import.meta.url).href

/** The ticket that the page was opened with, if any. */
export const ticket = new URLSearchParams(location.search).get('ticket') ?? ''

/** @type {Record<string, string>} */
export const headers = ticket ? { authorization: `Bearer ${ticket}` } : {}

/** @type {ReturnType<typeof import('../rules.ts').rulesOf>['rules']} */
export const rules = JSON.parse(document.querySelector('#send')?.getAttribute('data-rules') ?? '{}')

/** @param {UploadError} error The owner, who set the rules, is told what a refused file really is. */
export const reasonOf = (error) =>
  !ticket && error.code === 'file_type_refused' ? error.detail : explain(error)

/** The service judges a file's type by its first 512 bytes. The rest tells it that the file goes on. */
const HEAD_BYTES = 1024
const FILES_PER_CHECK = 1000

/**
 * Finds the files that would be refused, and why. One of them would fail its whole request.
 * @param {Item[]} items
 * @param {AbortSignal} signal
 */
export async function screen(items, signal) {
  const refusals = new Map()
  for (let start = 0; start < items.length; start += FILES_PER_CHECK) {
    const some = items.slice(start, start + FILES_PER_CHECK)
    const body = new FormData()
    const checks = some.map(async ({ file = new File([], ''), size }, index) => {
      const problem = {
        code: 'limit_exceeded',
        limit: 'fileBytes',
        max: rules.maxFileBytes,
        filename: file.name,
      }
      if (size > rules.maxFileBytes) throw new UploadError(problem)
      body.append(
        `file${index}`,
        new File([await read(file, file.slice(0, HEAD_BYTES))], file.name, { type: file.type }),
      )
    })
    await Promise.all(checks.map((check, index) => check.catch((error) => refusals.set(some[index], error))))
    if (!rules.hasTypeRules) continue
    // The upload itself is judged again, so it can go ahead if this fails.
    const refused = await request('POST', `${endpoint}page/check`, { headers, body, signal })
      .then(({ text }) => JSON.parse(text))
      .catch(() => ({}))
    for (const [index, item] of some.entries()) {
      const problem = {
        code: 'file_type_refused',
        detail: refused[`file${index}`],
        filename: item.file?.name,
      }
      if (problem.detail) refusals.set(item, new UploadError(problem))
    }
  }
  return refusals
}

/**
 * The id of the submission that an earlier try made, if it made one.
 * @param {{ key?: string, url?: string }} earlier Its form's idempotency key, or its resumable upload.
 * @param {AbortSignal} [signal]
 * @returns {Promise<string | undefined>}
 */
export function arrivalOf({ key, url = '' }, signal) {
  // A form without a boundary can store nothing, but a key that has been used is answered all the same.
  const asking = { ...headers, accept: 'application/json', 'content-type': 'multipart/form-data' }
  async function ask() {
    try {
      const answer = await (key
        ? request('POST', endpoint, {
            headers: { ...asking, 'idempotency-key': key },
            body: new Blob(['?']),
            signal,
          })
        : request('GET', url, { signal }))
      forgetUpload(url)
      return jsonIn(answer, 'id').id
    } catch (error) {
      const { status, code } = /** @type {UploadError} */ (error)
      if (![400, 404, 409, 410, 413].includes(status) && !/^ticket_/.test(code)) throw error
    }
  }
  return retrying(ask, { signal })
}

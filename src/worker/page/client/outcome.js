// Says how an upload went.
import { countFiles } from './labels.js'
import { reasonOf } from './service.js'

/** @import { UploadError } from '../../../client/request.js' */
/** @import { Item } from './item.js' */

/**
 * @param {Item[]} uploaded
 * @param {Item[]} remaining
 * @param {Record<string, string>} fields
 * @param {UploadError} [objection]
 * @returns {[text: string, role: 'status' | 'alert']}
 */
export function outcomeOf(uploaded, remaining, fields, objection) {
  const unsure = remaining.filter(({ mayBeStored }) => mayBeStored)
  const failed = remaining.filter(({ error, mayBeStored }) => error && !mayBeStored)
  const missing = remaining.filter(({ file }) => !file)
  const reasons = [
    ...new Set(
      [...remaining.map(({ error }) => error), objection].flatMap((error) => (error ? reasonOf(error) : [])),
    ),
  ]
  const stale = uploaded.some((item) => JSON.stringify(item.fields) !== JSON.stringify(fields))
  const sentences = [
    uploaded.length > 0 &&
      (remaining.length > 0 ? `${countFiles(uploaded.length)} uploaded.` : 'Upload complete.'),
    uploaded.length + reasons.length === 0 &&
      (missing.length > 0 ? 'Nothing was sent.' : 'Upload cancelled.'),
    uploaded.length === 0 && objection && 'Nothing was sent.',
    stale && 'Files that had arrived already kept their first title and note.',
    failed.length > 0 && `${countFiles(failed.length)} failed.`,
    unsure.length > 0 && `${countFiles(unsure.length)} may have arrived, but no answer came.`,
    reasons.length > 1 && !objection ? 'The list says why.' : reasons.at(-1),
    unsure.length > 0 && 'Nothing will be stored twice.',
    missing.length > 0 && `${countFiles(missing.length)} must still be chosen again, or removed.`,
  ]
  return [sentences.filter(Boolean).join(' '), reasons.length > 0 ? 'alert' : 'status']
}

/**
 * For a single-use link that is used up while files are still listed.
 * @param {Item[]} uploaded
 * @param {Item[]} left
 */
export function leftOutOf(uploaded, left) {
  const subject =
    left.length === 1 ? `${left[0].path} was` : `The ${left.length} files that are still listed were`
  return `${countFiles(uploaded.length)} uploaded. ${subject} not sent, because this link works once. Ask for a new one.`
}

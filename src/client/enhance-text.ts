import type { UploadError } from './request.js'
import { isTemporary } from './retry.js'

export const TEXT = {
  sending: 'Uploading…',
  interrupted: 'The upload was interrupted. Trying again…',
  sent: 'Uploaded.',
  holding: 'The form will be sent as soon as its files are uploaded.',
  chooseAgain: 'Choose this file again to finish uploading it.',
  tooLarge: 'This file is too large.',
  overLimit: 'This file is larger than {size}.',
  wrongType: 'This kind of file is not accepted.',
  notAllowed: 'You may not upload files. Check that you are signed in.',
  unreadable: 'This file has changed or cannot be read. Choose it again.',
  refused: 'This file was refused.',
  failed: 'The upload failed.',
  retry: 'Try again',
  remove: 'Remove',
}

export type Text = typeof TEXT

/** What to tell a person, and whether the same file could succeed later. */
export function failureOf(error: UploadError, text: Text): { message: string; mayPass: boolean } {
  const { status, code, detail } = error
  if (status === 401 || status === 403) return { message: text.notAllowed, mayPass: true }
  if (status === 413) return { message: text.tooLarge, mayPass: false }
  if (status === 415) return { message: text.wrongType, mayPass: false }
  if (code === 'unreadable') return { message: text.unreadable, mayPass: false }
  // Only the app's own hooks refuse with this code, in words of their own.
  if (code === 'invalid_value') return { message: detail, mayPass: false }
  const mayPass = !status || status === 404 || status === 410 || isTemporary(error)
  return { message: mayPass ? text.failed : text.refused, mayPass }
}

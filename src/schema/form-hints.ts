// The helper fields that a rendered form sends beside its data.

import { formatPath, parsePath } from '../values/path.ts'

export const CSRF_FIELD = '_csrf'
/** Says what each blank control stands for, which HTML cannot: see `Blank`. */
export const HINTS_FIELD = '_form'
/** Names the rows and the stored files whose "Remove" box was ticked. */
export const REMOVE_FIELD = '_remove'
/** Sent by a list's "Add" button, as `<rows wanted>:<path>`. */
export const ADD_FIELD = '_add'
/** Differs for each rendering of a form, so that one that is submitted twice can be told. */
export const ONCE_FIELD = '_once'

export const FORM_FIELDS: readonly string[] = [
  CSRF_FIELD,
  HINTS_FIELD,
  REMOVE_FIELD,
  ADD_FIELD,
  ONCE_FIELD,
  '_charset_',
]

/** `empty` is the empty value of the field's kind: `""`, `false`, `[]` or `{}`. */
export type Blank = 'absent' | 'null' | 'empty'

/** In place of a `Blank`: the control holds JSON, though its field would take any text as it is. */
export const JSON_HINT = 'json'

export interface FormHints {
  /** By path. Undefined unless the form was rendered by us. */
  blanks?: Map<string, unknown>
  removed: Set<unknown>
}

/** Hints are the client's word, so they do not count for the fields that come from the path or a header. */
export function readHints(sent: Record<string, unknown>, fromPathOrHeader: Map<string, unknown>): FormHints {
  const counts = (path: unknown): boolean =>
    typeof path === 'string' &&
    !fromPathOrHeader.has(parsePath(path)[0]) &&
    ![...fromPathOrHeader.keys()].some((key) => formatPath([key]) === path)
  const removed = new Set([sent[REMOVE_FIELD]].flat().filter(counts))
  if (sent[HINTS_FIELD] === undefined) return { removed }
  try {
    const blanks = Object.entries(JSON.parse(sent[HINTS_FIELD] as string))
    return { removed, blanks: new Map(blanks.filter(([path]) => counts(path))) }
  } catch {
    return { removed }
  }
}

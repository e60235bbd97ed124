// What the parts of one walk over a submission share.

import type { Limits } from '../../limits.ts'
import { formatPath } from '../../values/path.ts'
import type { Upload, Value } from '../../values/value.ts'
import type { KeptFile } from '../files/kept-files.ts'
import type { FormHints } from '../form-hints.ts'
import type { Shape } from '../shape/shape.ts'

export type Replacements = Map<string, string | null | undefined>

/** `lines` is text with each line break as one character, as a browser counts them. */
export type SecondReading = 'date' | 'bigint' | 'lines'

/** How a request's values are to be read. */
export interface Reading {
  /** A form or a query, in which all is text and an unticked box sends nothing; otherwise JSON. */
  isForm: boolean
  /** The top-level fields from the path, a header or the query, which are text even beside JSON. */
  textFields: Set<string>
  hints: FormHints
  limits: Limits
  /** The text of the files that are JSON blobs. */
  blobs: Map<Upload, string>
  strict?: boolean
}

/** What has come of the text that names stored files. The files that were found are in the input already. */
export interface Naming {
  readonly files: ReadonlyMap<Upload, { text: string }>
  /** By a field's path as sent, the file that it had before another was chosen. */
  readonly replaced: ReadonlyMap<string, Upload>
  /** The text that has the form of a reference, but names nothing that this client may have. */
  readonly gone: ReadonlySet<unknown>
  /** Whether a value of the input is a named file, or has one within. */
  areIn(value: Value): boolean
  /** Whether a value that has one within was sent as JSON text. */
  wasJson(value: Value): boolean
}

export interface CoercionOptions extends Reading {
  /** Set if text may name a stored file. */
  named?: Naming
  /** Whether a file's content was thrown away as it came. */
  wasRefused(file: Upload): boolean
  /** What stands in for the values of empty controls, by the path that they were sent with. */
  replaced: Replacements
  /** What the validator has asked for and the shape did not tell of, by path in the result. */
  readings?: Map<string, SecondReading>
  /** Nothing is known of any field, so any of them may have checks. */
  isShapeless?: boolean
  /** A library fills in its own defaults; plain JSON Schema does not. */
  fillsDefaults?: boolean
  /** Give the data its structure only, to show it again: text stays as typed, and a file is what this makes of it. */
  asTyped?: (file: Upload) => KeptFile | undefined
  /** The paths of rows that should stay at the index that they were sent with. Empty rows fill the gaps before them. */
  rowsInPlace?: Set<string>
}

/** A control that was left empty, and that reaches the validator as text or as null. */
export interface BlankField {
  value: string | null
  /** What to give the validator if this value turns out to be wrong. */
  instead: null | undefined
  /** Whether the data can be valid with that. */
  mayBeLeftOut: boolean
  shape: Shape
  keys: string[]
  sentPath: string
}

/** Where a value was sent, and where it ends up once the gaps in lists have closed. */
export interface Place {
  sentKeys: string[]
  keys: string[]
  isForm: boolean
}

export interface Walk {
  readonly options: CoercionOptions
  readonly blanks: BlankField[]
  readonly blanksByShape: Map<Shape, number>
  /** The paths that rows were sent with, by their paths in the result, where the two differ. */
  readonly moves: Map<string, string>
  value(shape: Shape, sent: Value, place: Place, mayFillList?: boolean): unknown
  list(shape: Shape, sent: Value, place: Place): unknown[]
  /** `value` for an object's field or a tuple's place, which may be absent or empty. */
  member(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown
}

export function within({ sentKeys, keys, isForm }: Place, sentKey: string, key = sentKey): Place {
  // A spread would reserve room for more keys, which a large body pays for many times over.
  return { sentKeys: sentKeys.concat(sentKey), keys: keys.concat(key), isForm }
}

/** What a rendered form says of the control at this place. */
export function hintAt({ options }: Walk, { sentKeys }: Place): unknown {
  return options.hints.blanks?.get(formatPath(sentKeys))
}

import type { DraftHandler } from '../body/drafts.ts'
import type { Options } from '../body/options.ts'
import type { Translate } from './issues.ts'
import type { ShapeOption } from './shape/input-schema.ts'
import type { PathAndHeaderOptions } from './top-level-fields.ts'

export interface BindOptions
  extends Omit<Options, 'coerce' | 'nest' | 'query'>,
    PathAndHeaderOptions,
    ShapeOption {
  /** Also read the query; the body wins. Default: only for a request that has no body. */
  query?: boolean
  /** Refuse the fields and files that the schema does not declare. */
  strict?: boolean
  translate?: Translate
  /** In place of `sink`: a file field may name a draft, and a failure keeps the acceptable files as drafts. */
  drafts?: DraftHandler
  /** Whose drafts may be named, as the handler's `authorize` gives it. */
  owner?: string
  /** The record that is being edited, with its files as their JSON was saved. A file field may name one by its key. */
  current?: unknown
}

import type { DraftHandler } from '../../body/drafts.ts'
import type { FieldIssue } from '../../schema/issues.ts'
import type { ShapeOption } from '../../schema/shape/input-schema.ts'
import type { FileOptions } from '../fields/constraints.ts'
import type { Ui } from '../ui.ts'
import type { Widget, Wrapper } from './widgets.ts'

export interface FormOptions extends ShapeOption, FileOptions {
  /** Default: the page's own address. */
  action?: string
  method?: 'post' | 'get'
  /** The form's id, and the start of every id within it. Default `form`. */
  id?: string
  /** Typed data, or the `values` of a failed `bind`. */
  values?: unknown
  issues?: readonly Pick<FieldIssue, 'path' | 'valuePath' | 'message'>[]
  /** What `bind` gets as `drafts`, or `true`. The form then keeps the files in `values`. */
  drafts?: DraftHandler | boolean
  /** What `bind` gets as `current`. The form keeps its files, and starts with it if there are no `values`. */
  current?: unknown
  ui?: Ui
  widgets?: Record<string, Widget>
  wrapper?: Wrapper
  /** Sent back as the first field, `_csrf`. */
  csrf?: string
  /** The Content-Security-Policy nonce for the style element that `showIf` needs. */
  nonce?: string
  /** `false` leaves out `_form` and `_remove`, the fields that only `bind` understands. */
  hints?: boolean
}

/** What `formHandler` knows of the trip to the server that has led to this form. */
export interface Trip {
  /** The least number of rows to show, by a list's path, as a press of "Add" asked. */
  rows?: Record<string, number>
  /** The names of the file and password fields that were filled in, and are now empty. */
  emptied?: ReadonlySet<string>
  /** The request could not be read, so even a form with drafts has lost its files. */
  wasUnreadable?: boolean
  /** Stands for the owner of the form's drafts, so that `enhanceForm` resumes no other's upload. */
  sender?: string
}

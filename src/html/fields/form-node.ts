import type { Choice } from '../../schema/shape/alternatives.ts'
import type { Shape } from '../../schema/shape/shape.ts'
import type { Condition, FieldUi } from '../ui.ts'

/** Where a field stands and what it holds. */
export interface Place {
  keys: string[]
  /** `keys` with `*` for each row, as `ui.fields` has them. */
  uiKeys: string[]
  shape: Shape
  value: unknown
  label: string
  /** Whether its object needs it. */
  required: boolean
  /** Inside something that may be left out altogether, so the browser must not insist on it. */
  skippable: boolean
  /** Inside an object that may be left out, so it is needed only once the rest of that object is filled in. */
  inOptional: boolean
  /** The labels of the groups and rows around it, outermost first. */
  within: string[]
  /** The absent objects and spare rows around it. Inside one, defaults stay out so that it comes back blank. */
  unfilled: Shape[]
  showIf?: Condition
}

/** A schema's field joined with its value and its `ui`: what forms and views are printed from. */
export interface FormNode extends Place {
  name: string
  ui: FieldUi
  choices: Choice[] | undefined
  /** A password, whose value is never printed. */
  secret: boolean
  /** It takes a file or a list of files, whatever its widget. */
  isFile: boolean
  /** `bind` will know the files that it has, so it names them. At the root: the form has drafts. */
  keepsFiles: boolean
  /** Its value is shown as JSON, in a field that would take that text as it is. */
  showsJson: boolean
  /** `group` and `list` have children; any other is the widget of one control. */
  widget: string
  children: FormNode[]
}

export function descendants(node: FormNode): FormNode[] {
  return node.children.flatMap((child) => [child, ...descendants(child)])
}

export function isRow({ uiKeys }: Pick<FormNode, 'uiKeys'>): boolean {
  return uiKeys.at(-1) === '*'
}

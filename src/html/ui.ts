import type { Attributes } from './markup.ts'

type Scalar = string | number | boolean

/** How a form looks, apart from its schema. It is plain JSON. */
export interface Ui {
  title?: string
  /** The form's language, such as `fr`. Sizes of files are written in it. */
  lang?: string
  layout?: Layout[]
  /** By dotted path, with `*` for any row: `items.*.sku`. */
  fields?: Record<string, FieldUi>
  class?: string
  attributes?: Attributes
  /** The submit button's text. */
  submit?: string
  /** The form's other fixed words, for translation. */
  text?: Partial<typeof TEXT>
}

/** A field's key, or an arrangement of fields. Fields that a layout leaves out follow it. */
export type Layout =
  | string
  | { row: Layout[] }
  | { group: string; fields: Layout[] }
  | { tabs: { title: string; fields: Layout[] }[] }

export interface FieldUi {
  label?: string
  help?: string
  placeholder?: string
  /** `textarea`, `select`, `radio`, `checkboxes`, `json`, any type of `<input>`, or a widget of your own. */
  widget?: string
  /** For the control. */
  attributes?: Attributes
  /** For the element around label and control. */
  class?: string
  showIf?: Condition
  /** The choices, or the name of the provider that gives them. */
  options?: Option[] | string
  /** For an object's own fields. */
  layout?: Layout[]
  /** The blank rows after a list's filled ones. Default 1. */
  spareRows?: number
}

/** Holds while the field at this path has the value, or one of the values. A `*` means "in the same row". */
export interface Condition {
  field: string
  is: Scalar | Scalar[]
}

type Option = Scalar | { value: Scalar; label: string }

export type Providers<Context> = Record<string, (context: Context) => Option[] | Promise<Option[]>>

const TEXT = {
  add: 'Add',
  remove: 'Remove',
  yes: 'Yes',
  no: 'No',
  none: 'None',
  problems: 'Please correct the following:',
  chooseAgain: 'Files are not kept when a form comes back. Choose them again.',
  replaceFile: 'To replace it, choose another file.',
  addFiles: 'To add to these, choose more files.',
  enterAgain: 'Passwords are not kept when a form comes back. Enter this one again.',
  utc: 'The time is in UTC.',
  notOffered: 'This is not one of the choices',
  expired: 'This form has expired. Check it and submit it again.',
  done: 'Thank you.',
  alreadySent: 'This form has already been sent.',
}

export function textOf(ui: Ui): typeof TEXT {
  return { ...TEXT, ...ui.text }
}

/** A copy of `ui` in which each provider's name is replaced by its options. */
export async function loadOptions<Context = void>(
  ui: Ui,
  providers: Providers<Context>,
  context?: Context,
): Promise<Ui> {
  const fields = Object.entries(ui.fields ?? {})
  const names = new Set(fields.flatMap(([, { options }]) => (typeof options === 'string' ? options : [])))
  const loading = [...names].map(async (name) => {
    if (!Object.hasOwn(providers, name))
      throw new TypeError(`There is no provider of options named "${name}"`)
    return [name, await providers[name](context as Context)] as const
  })
  const loaded = new Map(await Promise.all(loading))
  const filled = fields.map(([path, field]) => [
    path,
    typeof field.options === 'string' ? { ...field, options: loaded.get(field.options) } : field,
  ])
  return { ...ui, fields: Object.fromEntries(filled) }
}

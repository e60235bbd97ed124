import { BodyError } from '../../errors.ts'
import { isGap } from '../../schema/coercion/rows.ts'
import { referenceOf } from '../../schema/files/kept-files.ts'
import type { Choice } from '../../schema/shape/alternatives.ts'
import { refuseShapeless } from '../../schema/shape/input-schema.ts'
import type { Schema } from '../../schema/shape/json-schema.ts'
import { readShape, type Shape } from '../../schema/shape/shape.ts'
import { memberOf } from '../../schema/tree.ts'
import { formatPath } from '../../values/path.ts'
import { hasChildren, isGroup } from '../../values/value.ts'
import type { FieldUi, Ui } from '../ui.ts'
import { descendants, type FormNode, isRow, type Place } from './form-node.ts'
import { humanize, withLabels } from './labels.ts'
import { storedFilesOf } from './stored-files.ts'
import { defaultWidget } from './widget-choice.ts'

/** More than a browser could send back within the default limits. */
const MAX_NODES = 20_000

/** Choosing one of these says that a field which looks like a password is none. */
const OPEN_WIDGETS = ['text', 'textarea', 'hidden', 'select', 'radio']

export interface TreeOptions {
  values?: unknown
  ui?: Ui
  /** The least number of rows to show, by a list's path. */
  rows?: Record<string, number>
  /** Top-level fields that come from the path or a header, and so have no control. */
  omit?: readonly string[]
  drafts?: unknown
  current?: unknown
}

export function formTree(schema: Schema, options: TreeOptions): FormNode {
  const { drafts, current, values = current, ui = {}, rows = {}, omit = [] } = options
  const shape = readShape(schema) ?? refuseShapeless()
  const start = {
    keys: [],
    uiKeys: [],
    label: '',
    required: true,
    skippable: false,
    inOptional: false,
    within: [],
    unfilled: [],
  }
  const root = new TreeBuilder(ui, rows).node({ ...start, shape, value: values })
  if (root.widget !== 'group') throw new TypeError('A form needs the schema of an object with named fields')
  const nodes = descendants(root)
  // Only a `bind` with drafts puts one in its values.
  root.keepsFiles = Boolean(drafts) || nodes.flatMap(storedFilesOf).some(({ draft }) => draft)
  for (const node of nodes) node.keepsFiles = node.isFile && (root.keepsFiles || current != null)
  return { ...root, children: root.children.filter(({ keys }) => !omit.includes(keys[0])) }
}

class TreeBuilder {
  readonly #uiByPath: Map<string, FieldUi>
  readonly #rows: Record<string, number>
  #count = 0

  constructor(ui: Ui, rows: Record<string, number>) {
    this.#uiByPath = new Map([['', { layout: ui.layout }], ...Object.entries(ui.fields ?? {})])
    this.#rows = rows
  }

  node(place: Place): FormNode {
    if (++this.#count > MAX_NODES) {
      throw new BodyError('limit_exceeded', `The form has more than ${MAX_NODES} fields`, { limit: 'fields' })
    }
    const ui = this.#uiFor(place.uiKeys)
    const { rules } = place.shape
    const shape = variantToShow(place.shape, place.value)
    const node: FormNode = {
      ...place,
      shape,
      ui,
      name: formatPath(place.keys),
      label: `${ui.label ?? rules.title ?? place.label}${isRow(place) ? ` ${Number(place.keys.at(-1)) + 1}` : ''}`,
      value: place.value === undefined && place.unfilled.length === 0 ? rules.default : place.value,
      choices: offeredChoices(ui) ?? declaredChoices(shape),
      showIf: ui.showIf ?? place.showIf,
      widget: '',
      secret: false,
      isFile: false,
      keepsFiles: false,
      showsJson: false,
      children: [],
    }
    const usual = defaultWidget(node)
    node.widget = ui.widget ?? usual
    node.isFile = node.widget === 'file' || (usual === 'file' && !['list', 'hidden'].includes(node.widget))
    node.secret = node.widget === 'password' || (usual === 'password' && !OPEN_WIDGETS.includes(node.widget))
    if (node.widget === 'group')
      node.children = shape.kind === 'array' ? this.#places(node) : this.#fields(node)
    if (node.widget === 'list') node.children = this.#listRows(node)
    node.showsJson =
      !node.secret &&
      ['text', 'textarea', 'json', 'hidden'].includes(node.widget) &&
      passesForText(place.shape, node.value)
    return node
  }

  #uiFor(uiKeys: string[]): FieldUi {
    return this.#uiByPath.get(uiKeys.join('.')) ?? {}
  }

  /** A union of objects shows the fields of all, each while its tag is chosen. */
  #fields(parent: FormNode): FormNode[] {
    const { variants, fields, tag } = parent.shape
    return [...fields].flatMap(([key, shape]) => {
      const owners = variants.filter((variant) => variant.fields.has(key))
      const place = this.#child(parent, key, shape)
      place.required = owners.every((owner) => owner.requires(key))
      if (owners.length < variants.length) place.skippable = true
      if (owners.length < variants.length && !tag) place.inOptional = true
      if (owners.length < variants.length && tag) {
        const is = owners
          .flatMap((owner) => owner.fields.get(tag)?.choices ?? [])
          .map(({ value }) => String(value))
        place.showIf = { field: formatPath([...parent.keys, tag]), is }
      }
      // A recursive schema is unfolded one level past its data.
      return place.value == null && place.unfilled.includes(place.shape) ? [] : this.node(place)
    })
  }

  #places(parent: FormNode): FormNode[] {
    return parent.shape.places
      .map((shape, index) => ({
        ...this.#child(parent, String(index), shape),
        label: `${parent.label} ${index + 1}`,
        within: parent.within,
        required: index < (parent.shape.rules.minItems ?? 0),
      }))
      .map((place) => this.node(place))
  }

  #listRows(parent: FormNode): FormNode[] {
    const { minItems = 0, maxItems = Infinity } = parent.shape.rules
    const filled = parent.value == null ? [] : [parent.value].flat()
    const asked = Number(memberOf(this.#rows, parent.name) ?? 0)
    const wanted = Math.min(maxItems, Math.max(minItems, asked, filled.length + (parent.ui.spareRows ?? 1)))
    const rows: FormNode[] = []
    for (let index = 0; index < Math.max(filled.length, wanted); index++) {
      const place = this.#child(parent, String(index), parent.shape.item(index))
      const spare = index >= filled.length || isGap(parent.value, index)
      if (spare && parent.unfilled.includes(place.shape)) break
      rows.push(
        this.node({
          ...place,
          uiKeys: [...parent.uiKeys, '*'],
          label: parent.label,
          within: parent.within,
          value: spare ? undefined : filled[index],
          inOptional: false,
          // A row that is being removed must not hold up the form.
          skippable: true,
          unfilled: spare ? [...parent.unfilled, place.shape] : parent.unfilled,
        }),
      )
    }
    return rows
  }

  #child(parent: FormNode, key: string, shape: Shape): Place {
    const optional = parent.keys.length > 0 && (!parent.required || parent.shape.nullable)
    const absent = optional && parent.value == null && parent.widget === 'group'
    return {
      keys: [...parent.keys, key],
      uiKeys: [...parent.uiKeys, key],
      shape,
      value: memberOf(parent.value, key),
      label: humanize(key),
      required: true,
      skippable: parent.skippable || optional || parent.showIf !== undefined,
      inOptional: parent.inOptional || optional,
      within: parent.label ? [...parent.within, parent.label] : parent.within,
      unfilled: absent ? [...parent.unfilled, parent.shape] : parent.unfilled,
    }
  }
}

/** Of a union such as "one or many", the member whose controls can hold the value. */
function variantToShow(shape: Shape, value: unknown): Shape {
  const kinds = new Set(shape.variants.map(({ kind }) => kind))
  if (kinds.size === 1 && !kinds.has('array')) return shape
  const ofKind = (wanted: string): Shape | undefined => shape.variants.find(({ kind }) => kind === wanted)
  if (kinds.has('file') && referenceOf(value) !== undefined) return ofKind('array') ?? ofKind('file') ?? shape
  if (isGroup(value)) return ofKind('object') ?? shape
  return ((Array.isArray(value) || kinds.has('file')) && ofKind('array')) || shape
}

/** Whether `bind` would take a value's JSON for plain text, as it does in a `z.json()` or `z.unknown()` field. */
function passesForText({ kind, variants }: Shape, value: unknown): boolean {
  if (kind === 'any' && (typeof value === 'number' || typeof value === 'boolean')) return true
  return hasChildren(value) && variants.some((variant) => variant.kind === 'string' || variant.kind === 'any')
}

function declaredChoices(shape: Shape): Choice[] | undefined {
  const { choices } = shape.kind === 'array' ? shape.item(0) : shape
  return choices && withLabels(choices)
}

function offeredChoices({ options }: FieldUi): Choice[] | undefined {
  if (typeof options === 'string')
    throw new TypeError(`Pass the ui through loadOptions() to fill in "${options}"`)
  return options?.map((option) => (typeof option === 'object' ? option : { value: option }))
}

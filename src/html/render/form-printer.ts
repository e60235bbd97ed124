import { ADD_FIELD, CSRF_FIELD, HINTS_FIELD, JSON_HINT, ONCE_FIELD } from '../../schema/form-hints.ts'
import { blankOf } from '../fields/blanks.ts'
import { cssString, holds, liveSelector, watchOf } from '../fields/conditions.ts'
import { descendants, type FormNode } from '../fields/form-node.ts'
import { isMarked } from '../fields/requirement.ts'
import { type Attributes, classes, element, input, textElement } from '../markup.ts'
import { textOf } from '../ui.ts'
import { DEFAULT_FORM_ID, describeControl, idOf } from './control.ts'
import { FieldMessages } from './field-messages.ts'
import { fileList, removeBox } from './file-list.ts'
import type { FormOptions, Trip } from './form-options.ts'
import { arrange, type Printer, type Tab } from './layout.ts'
import { defaultWrapper, labelOf, WIDGETS } from './widgets.ts'

/** With a `trip`, the form gets what only `formHandler` answers: "Add" buttons, and an id that tells a repeat. */
export class FormPrinter implements Printer {
  readonly #root: FormNode
  readonly #options: FormOptions
  readonly #trip: Trip | undefined
  /** The first control of the row just added. */
  readonly #focused: FormNode | undefined
  readonly #id: string
  readonly #text: ReturnType<typeof textOf>
  readonly #nodes: Map<string, FormNode>
  readonly #messages: FieldMessages
  readonly #styleRules: string[] = []
  #tabSets = 0

  constructor(root: FormNode, options: FormOptions, trip?: Trip) {
    this.#root = root
    this.#options = options
    this.#trip = trip
    this.#id = options.id ?? DEFAULT_FORM_ID
    this.#messages = new FieldMessages(root, options, trip)
    this.#text = textOf(options.ui ?? {})
    this.#nodes = new Map(descendants(root).map((node) => [node.name, node]))
    const added = this.#nodes.get(Object.keys(trip?.rows ?? {})[0])?.children.at(-1)
    this.#focused = added && [added, ...descendants(added)].find(({ children }) => children.length === 0)
  }

  form(): string {
    const { action, method = 'post', ui = {}, csrf, nonce } = this.#options
    const fields = arrange(this.#root, this)
    const nodes = [...this.#nodes.values()]
    const hasFiles = nodes.some(takesFiles)
    const attributes = {
      id: this.#id,
      class: classes('pw-form', ui.class),
      lang: ui.lang,
      method,
      action,
      enctype: hasFiles && 'multipart/form-data',
      'accept-charset': 'utf-8',
      // A browser cannot point to a fault in a closed tab, and would refuse to submit without a word.
      novalidate: this.#tabSets > 0,
      'data-sender': this.#trip?.sender,
      ...ui.attributes,
    }
    const hasAddButtons = this.#trip && nodes.some(({ widget }) => widget === 'list')
    const content = [
      csrf === undefined ? '' : input({ type: 'hidden', name: CSRF_FIELD, value: csrf }),
      this.#trip ? input({ type: 'hidden', name: ONCE_FIELD, value: crypto.randomUUID() }) : '',
      this.#hints(nodes),
      // Enter presses a form's first button, which must not be an "Add".
      hasAddButtons ? element('button', { hidden: true }) : '',
      this.#styleRules.length > 0 ? element('style', { nonce }, ...this.#styleRules) : '',
      ...this.#messages.summaries(hasFiles),
      fields,
      textElement('button', { type: 'submit', class: 'pw-submit' }, ui.submit ?? 'Submit'),
    ]
    return element('form', attributes, `\n${content.filter(Boolean).join('\n')}\n`)
  }

  field(node: FormNode): string {
    const isContainer = node.widget === 'group' || node.widget === 'list'
    const html = isContainer ? this.#fieldset(node) : this.#control(node)
    const attributes = { class: node.ui.class, ...this.#visibility(node) }
    return node.ui.class || node.showIf ? element('div', attributes, html) : html
  }

  row(html: string): string {
    return element('div', { class: 'pw-row' }, html)
  }

  group(title: string, html: string): string {
    return element('fieldset', { class: 'pw-group' }, textElement('legend', {}, title), html)
  }

  /** `<details>` that share a name close one another, which makes tabs without a script. */
  tabs(tabs: Tab[]): string {
    const name = `${this.#id}:tabs${++this.#tabSets}`
    const faulty = tabs.map(({ nodes }) => nodes.some((node) => this.#messages.hasErrors(node)))
    const shown = Math.max(0, faulty.indexOf(true))
    const panels = tabs.map(({ title, html }, index) => {
      const summary = textElement('summary', { class: faulty[index] && 'pw-invalid' }, title)
      return element('details', { name, open: index === shown }, summary, element('div', {}, html))
    })
    return element('div', { class: 'pw-tabs' }, ...panels)
  }

  #fieldset(node: FormNode): string {
    const { help, errors, describedBy } = this.#messages.notes(node)
    const attributes = {
      id: idOf(node, this.#id),
      class: `pw-${node.widget}`,
      'aria-describedby': describedBy,
    }
    const content = node.widget === 'list' ? this.#rows(node) : arrange(node, this)
    const legend = textElement(
      'legend',
      { class: node.widget === 'list' && isMarked(node) && 'pw-required' },
      node.label,
    )
    return element('fieldset', { ...attributes, ...node.ui.attributes }, legend, help, errors, content)
  }

  #rows(list: FormNode): string {
    const rows = list.children.map((row) => {
      if (row.value === undefined || this.#options.hints === false) return this.field(row)
      return this.field(row) + removeBox(row.name, row.label, this.#text.remove)
    })
    if (this.#trip && rows.length < (list.shape.rules.maxItems ?? Infinity)) {
      const attributes = {
        class: 'pw-add',
        name: ADD_FIELD,
        value: `${rows.length + 1}:${list.name}`,
        formnovalidate: true,
        'aria-label': `${this.#text.add}: ${list.label}`,
      }
      rows.push(textElement('button', attributes, this.#text.add))
    }
    return rows.join('\n')
  }

  #control(node: FormNode): string {
    const { widgets, wrapper = defaultWrapper } = this.#options
    const { help, errors, describedBy } = this.#messages.notes(node)
    const files = fileList(node, this.#options)
    const state = {
      errors: this.#messages.errorsOf(node),
      describedBy: [...files.ids, describedBy].filter(Boolean).join(' ') || undefined,
      isFocused: node === this.#focused,
    }
    const control = describeControl(node, state, this.#options)
    const widget = widgets?.[control.widget] ?? WIDGETS[control.widget]
    if (!widget) throw new TypeError(`There is no widget "${control.widget}" for the field "${node.name}"`)
    if (control.widget === 'hidden') return widget(control)
    return wrapper({ label: labelOf(control), help, control: files.html + widget(control), errors }, control)
  }

  #visibility(node: FormNode): Attributes {
    const watch = watchOf(node, this.#nodes)
    // A field with an error is always shown, or nobody could correct it.
    if (!watch || this.#messages.hasErrors(node)) return {}
    const selector = liveSelector(watch)
    if (!selector) return { hidden: !holds(watch) }
    const id = `${idOf(node, this.#id)}:if`
    // Nor is one hidden that the browser finds invalid, as it would then refuse to submit without a word.
    this.#styleRules.push(
      `form:not(:has(${selector})) [id=${cssString(id)}]:not(:has(:invalid)){display:none}`,
    )
    return { id }
  }

  #hints(nodes: FormNode[]): string {
    const blanks = nodes
      .map((node) => [node.name, node.showsJson ? JSON_HINT : blankOf(node)])
      .filter(([, blank]) => blank)
    // The field's presence also tells `bind` that line breaks came from a browser, which sends CRLF.
    const needed = blanks.length > 0 || nodes.some(({ widget }) => widget === 'textarea')
    if (!needed || this.#options.hints === false) return ''
    return input({ type: 'hidden', name: HINTS_FIELD, value: JSON.stringify(Object.fromEntries(blanks)) })
  }
}

function takesFiles({ widget, shape }: FormNode): boolean {
  const { variants } = shape.kind === 'array' ? shape.item(0) : shape
  return widget === 'file' || variants.some(({ kind }) => kind === 'file')
}

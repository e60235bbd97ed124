import type { FormNode } from '../fields/form-node.ts'
import type { Layout } from '../ui.ts'

export interface Tab {
  title: string
  nodes: FormNode[]
  html: string
}

/** How forms and views each print the pieces of a layout. */
export interface Printer {
  field(node: FormNode): string
  row(html: string): string
  group(title: string, html: string): string
  tabs(tabs: Tab[]): string
}

/** Prints an object's fields in its layout, and then those that the layout leaves out. */
export function arrange(parent: FormNode, printer: Printer): string {
  const byKey = new Map(parent.children.map((child) => [child.keys.at(-1), child]))
  const placed: FormNode[] = []
  const printAll = (items: Layout[]): string => items.map(print).join('\n')

  function print(item: Layout): string {
    if (typeof item === 'string') {
      const node = byKey.get(item)
      if (!node)
        throw new TypeError(`The layout names "${item}", which is not a field there or is named twice`)
      byKey.delete(item)
      placed.push(node)
      return printer.field(node)
    }
    if ('row' in item) return printer.row(printAll(item.row))
    if ('group' in item) return printer.group(item.group, printAll(item.fields))
    const tabs = item.tabs.map(({ title, fields }) => {
      const first = placed.length
      return { title, html: printAll(fields), nodes: placed.slice(first) }
    })
    return printer.tabs(tabs)
  }

  const arranged = (parent.ui.layout ?? []).map(print)
  return [...arranged, ...[...byKey.values()].map((node) => printer.field(node))].join('\n')
}

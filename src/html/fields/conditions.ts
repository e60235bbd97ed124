// Evaluates `showIf`, on the server and as CSS selectors that follow the user's choices.

import { formatPath, parsePath } from '../../values/path.ts'
import { chosenTexts } from './control-text.ts'
import type { FormNode } from './form-node.ts'

/** A `showIf`, resolved: the field that it watches, and the values that satisfy it. */
interface Watch {
  watched: FormNode
  wanted: string[]
}

export function watchOf({ showIf, keys, name }: FormNode, nodes: Map<string, FormNode>): Watch | undefined {
  if (!showIf) return undefined
  const path = formatPath(parsePath(showIf.field).map((key, depth) => (key === '*' ? keys[depth] : key)))
  const watched = nodes.get(path)
  if (!watched) throw new TypeError(`The showIf of "${name}" names "${showIf.field}", which is not a field`)
  return { watched, wanted: [showIf.is].flat().map(String) }
}

export function holds({ watched, wanted }: Watch): boolean {
  const chosen = chosenTexts(watched)
  if (chosen.length === 0) chosen.push(watched.widget === 'checkbox' ? 'false' : '')
  return chosen.some((text) => wanted.includes(text))
}

/** A selector that matches while the condition holds. CSS can see what is chosen, but not what is typed. */
export function liveSelector({ watched: { widget, name }, wanted }: Watch): string | undefined {
  const control = `[name=${cssString(name)}]`
  const selectors = wanted.map((value) => {
    if (widget === 'checkbox') return `${control}${value === 'true' ? ':checked' : ':not(:checked)'}`
    if (widget === 'select') return `${control} [value=${cssString(value)}]:checked`
    return widget === 'radio' || widget === 'checkboxes'
      ? `${control}[value=${cssString(value)}]:checked`
      : ''
  })
  return selectors.includes('') ? undefined : selectors.join(',')
}

/** Escapes all but plain characters, so that nothing can end the string or the style element. */
export function cssString(text: string): string {
  return `"${text.replace(/[^\w.-]/gu, (char) => `\\${char.codePointAt(0)?.toString(16)} `)}"`
}

import type { SubmissionFile } from '../options.ts'
import { type Content, clipped, html } from './markup.ts'

/** A submission can hold 10 MiB of JSON; the tree shows its start. */
const MAX_NODES = 200
const MAX_TEXT_LENGTH = 300

/** The value as nested lists that fold. `files` are the objects in it that stand for files. */
export function valueTree(value: unknown, files: SubmissionFile[]): Content {
  let room = MAX_NODES

  function branches(parent: object): Content {
    const items: Content[] = []
    const keys = Object.keys(parent)
    for (const key of keys) {
      if (room-- <= 0) break
      items.push(
        html`<li>${node(html`<span class="key"><bdi>${clipped(key, MAX_TEXT_LENGTH)}</bdi></span>`, Reflect.get(parent, key))}</li>`,
      )
    }
    const rest = keys.length - items.length
    return html`<ul>${items}${rest > 0 && html`<li class="muted">and ${rest} more</li>`}</ul>`
  }

  function node(label: Content, content: unknown): Content {
    const file = files.find((file) => file === content)
    if (file)
      return html`${label} <bdi class="file">${clipped(file.filename, MAX_TEXT_LENGTH) || 'file'}</bdi>`
    if (typeof content !== 'object' || content === null) {
      const text = JSON.stringify(typeof content === 'string' ? clipped(content, MAX_TEXT_LENGTH) : content)
      return html`${label} <bdi class="${typeof content === 'string' ? 'text' : 'literal'}">${text}</bdi>`
    }
    const count = Object.keys(content).length
    const shape = html`<span class="muted">${Array.isArray(content) ? `[${count}]` : `{${count}}`}</span>`
    return html`<details open><summary>${label} ${shape}</summary>${branches(content)}</details>`
  }

  const isBranch = typeof value === 'object' && value !== null
  return html`<div class="tree">${isBranch ? branches(value) : node('', value)}</div>`
}

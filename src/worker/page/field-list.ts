import { type Content, clipped, html } from './markup.ts'

/** A submission can hold 10 MiB of text; the page shows its start. */
const MAX_FIELDS = 100
const MAX_CHARACTERS = 20_000
const MAX_NAME_LENGTH = 100

/** Later fields, and the end of a longer text, are folded away. */
const OPEN_FIELDS = 8
const OPEN_CHARACTERS = 600

type Field = [path: string[], text: string]

/** The fields that hold something, as text to read. `files` are the objects in `value` that stand for files. */
export function fieldList(value: unknown, files: object[]): Content {
  const rows: Content[] = []
  let room = MAX_CHARACTERS
  let isCut = false
  for (const [path, text] of fieldsIn(value, [], new Set(files))) {
    isCut = rows.length === MAX_FIELDS || text.length > room
    if (rows.length < MAX_FIELDS && room > 0) rows.push(row(path, clipped(text, room)))
    if (isCut) break
    room -= text.length
  }
  if (rows.length === 0) return ''
  const list = (some: Content[]): Content => html`<dl class="fields">${some}</dl>`
  const folded = rows.slice(OPEN_FIELDS)
  return html`${list(rows.slice(0, OPEN_FIELDS))}
    ${folded.length > 0 && html`<details class="more"><summary>More fields</summary>${list(folded)}</details>`}
    ${isCut && html`<p class="muted">This is too long to show in full. The JSON has all of it.</p>`}`
}

export function* fieldsIn(value: unknown, path: string[] = [], files = new Set<unknown>()): Generator<Field> {
  if (value === null || value === '' || files.has(value)) return
  if (typeof value !== 'object') {
    yield [path, String(value)]
    return
  }
  for (const key of Object.keys(value)) {
    const label = Array.isArray(value) ? String(Number(key) + 1) : key
    yield* fieldsIn(Reflect.get(value, key), [...path, label], files)
  }
}

function row(path: string[], text: string): Content {
  const name = clipped(path.join(' › '), MAX_NAME_LENGTH) || 'value'
  const start = clipped(text, OPEN_CHARACTERS)
  const content =
    start === text
      ? html`<p dir="auto">${text}</p>`
      : html`<p dir="auto" class="start">${start}</p><details><summary>Whole text</summary><p dir="auto">${text}</p></details>`
  return html`<div><dt><bdi>${name}</bdi></dt><dd>${content}</dd></div>`
}

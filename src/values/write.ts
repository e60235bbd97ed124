// Writes a nested value back as a query string or a FormData.

import { coerce } from './coerce.ts'
import type { ValueOptions } from './form.ts'
import { formatPath, parsePath } from './path.ts'
import { hasChildren, isGroup, isUpload, type Upload } from './value.ts'

/** `coerce` and `nest` are those that the reader will use. */
export interface WriteOptions extends ValueOptions {
  /** Write what would read back differently, such as the text "12" or an empty list, instead of throwing. */
  loose?: boolean
}

type Pair = [name: string, value: string | Upload | Blob]

/** A query string, without the `?`, that `parseQuery` reads back as `value`. */
export function toQueryString(value: unknown, options: WriteOptions = {}): string {
  const query = new URLSearchParams()
  for (const [name, leaf] of pairsOf(value, options, /\p{Cs}/u)) {
    if (typeof leaf === 'string') query.append(name, leaf)
    else if (!options.loose) throw cannotWrite(name, 'is a file')
  }
  return query.toString()
}

/** A form that `parseBody` reads back as `value`. Files are read into memory, as FormData needs. */
export async function toFormData(value: unknown, options: WriteOptions = {}): Promise<FormData> {
  const form = new FormData()
  // FormData sends every line break as CRLF, and a reader takes a BOM for a label.
  for (const [name, leaf] of pairsOf(value, options, /\p{Cs}|^\ufeff|\r(?!\n)|(?<!\r)\n/u)) {
    if (!options.loose && /%(22|0D|0A)|=\?.*\?=|\\/.test(name))
      throw cannotWrite(name, 'has an escape in its name')
    if (!isUpload(leaf)) form.append(name, leaf)
    else form.append(name, new Blob([await leaf.bytes()], { type: leaf.type }), leaf.filename || 'blob')
  }
  return form
}

function pairsOf(root: unknown, options: WriteOptions, altered: RegExp): Pair[] {
  if (!isGroup(root)) throw new TypeError('Only a plain object can be written as a form')
  const pairs: Pair[] = []
  const check = (holds: boolean, keys: string[], problem: string): void => {
    if (!holds && !options.loose) throw cannotWrite(formatPath(keys), problem)
  }

  const writeLeaf = (leaf: unknown, keys: string[]): void => {
    const isRepeat = options.nest === false && keys.length === 2 && Array.isArray(root[keys[0]])
    const path = isRepeat ? keys.slice(0, 1) : keys
    const name = path.reduce((left, key) => `${left}[${key}]`)
    const readBack = options.nest === false ? [name] : parsePath(name)
    const isSamePath = readBack.length === path.length && readBack.every((key, at) => key === path[at])
    const isSayable = !path.includes('', 1) && !path.includes('__proto__') && !altered.test(name)
    check(isSamePath && isSayable, keys, 'has a key that no field name can spell')
    const sent = isUpload(leaf) || leaf instanceof Blob ? leaf : textOf(leaf)
    pairs.push([name, sent])
    if (typeof sent !== 'string') return
    const read = options.coerce === false ? sent : coerce(sent)
    check(read === leaf, keys, `would read back as the ${read === null ? 'value' : typeof read} ${read}`)
    check(!altered.test(sent), keys, 'has a line break or a character that would change on the way')
    check(name !== '_charset_' || /^(utf-?8)?$/i.test(sent), keys, 'names a charset other than UTF-8')
  }

  const writeChildren = (node: object, keys: string[]): void => {
    const children = Object.entries(node).filter(([, child]) => child !== undefined)
    if (node !== root) {
      const readsAsList = children.every(([key], at) => key === `${at}`)
      check(children.length > 0, keys, 'is empty')
      check(readsAsList === Array.isArray(node), keys, 'would change between list and object')
      check(options.nest !== false || children.length > 1, keys, 'would read back as one value')
    }
    for (const [key, child] of children) {
      if (hasChildren(child)) writeChildren(child, [...keys, key])
      else writeLeaf(child, [...keys, key])
    }
  }

  writeChildren(root, [])
  return pairs
}

function textOf(leaf: unknown): string {
  return leaf instanceof Date ? leaf.toISOString() : String(leaf)
}

function cannotWrite(path: string, problem: string): TypeError {
  return new TypeError(`"${path}" ${problem}; send the value as JSON, or accept that with { loose: true }`)
}

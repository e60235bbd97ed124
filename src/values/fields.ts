import type { Limits } from '../limits.ts'
import { Field } from './field.ts'
import { flatten } from './flatten.ts'
import { APPEND, formatPath, parsePath } from './path.ts'
import { childOf, type Entry, type Leaf, type Value } from './value.ts'

export interface Fields {
  /** Nested and coerced; plain objects and arrays. */
  value: Value
  /** The same leaves by path: `items.0.sku`, `site[example.org]`. */
  flat: Record<string, Leaf>
  /** A form as sent: in order, and uncoerced. Empty for JSON. */
  entries: Entry[]
  /** Typed readers. Takes `a.0.b` or `a[0][b]`; the empty path is the whole value. */
  field(path: string): Field
}

/** What a body or a query holds. */
export interface Content {
  value: Value
  entries: Entry[]
  /** Builds the value again, with a form's text uncoerced. */
  sent(): Value
}

const SENT = Symbol()

/** `flat`, and the uncoerced value behind `field`, are built when they are first read. */
export function fieldsOf(content: Content, limits: Limits, nests: boolean): Fields {
  let flat: Record<string, Leaf> | undefined
  let sentTree: Value | undefined
  const sent = (): Value => {
    sentTree ??= content.sent()
    return sentTree
  }
  const fields = {
    value: content.value,
    entries: content.entries,
    get flat() {
      flat ??= flatten(content.value, nests)
      return flat
    },
    field: (path: string) => fieldAt(sent(), path, limits),
    [SENT]: sent,
  }
  return fields
}

/** Fields that cost nothing unless they are read. */
export function lazyFields(build: () => Fields): Fields {
  let built: Fields | undefined
  const read = (): Fields => (built ??= build())
  const fields = {
    get value() {
      return read().value
    },
    get entries() {
      return read().entries
    },
    get flat() {
      return read().flat
    },
    field: (path: string) => read().field(path),
    [SENT]: () => sentValue(read()),
  }
  return fields
}

/** The nested value with a form's text as it was sent. */
export function sentValue(fields: Fields): Value {
  return (fields as Fields & { [SENT](): Value })[SENT]()
}

function fieldAt(root: Value, path: string, limits: Limits): Field {
  if (path === '') return new Field(path, root, limits)
  const keys = parsePath(path)
  if (keys.at(-1) === APPEND) keys.pop()
  let found = keys.reduce<Value | undefined>(childOf, root)
  // A key of JSON, or a name under `nest: false`, may look like a path, and `flat` brackets such keys.
  if (found === undefined) found = childOf(root, path)
  if (found === undefined && /^\[|\["/.test(path)) found = childOf(flatten(root, true), path)
  return new Field(formatPath(keys), found, limits)
}

// The `value`, `flat`, `entries` and `field` of a parsed body or query.

import type { Limits } from '../limits.ts'
import { Field } from './field.ts'
import { flatten } from './flatten.ts'
import { APPEND, formatPath, hasFlatBrackets, parsePath } from './path.ts'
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

/** `flat` and the uncoerced value are built when first read. Members are own properties, so they can be spread. */
export class ContentFields implements Fields {
  declare value: Value
  declare entries: Entry[]
  declare flat: Record<string, Leaf>
  declare field: (path: string) => Field
  #content: Content | (() => Content)
  #flat: Record<string, Leaf> | undefined
  #sent: Value | undefined
  readonly #limits: Limits
  readonly #nests: boolean

  /** `content` may be a function, which is called only if something is read. */
  constructor(content: Content | (() => Content), limits: Limits, nests: boolean) {
    this.#content = content
    this.#limits = limits
    this.#nests = nests
    if (typeof content === 'function') {
      for (const name of ['value', 'entries'] as const) {
        Object.defineProperty(this, name, { enumerable: true, get: () => this.#read()[name] })
      }
    } else {
      this.value = content.value
      this.entries = content.entries
    }
    Object.defineProperty(this, 'flat', ContentFields.#LAZY_FLAT)
    this.field = (path) => fieldAt(ContentFields.sent(this), path, limits)
  }

  static readonly #LAZY_FLAT = {
    enumerable: true,
    get(this: ContentFields) {
      this.#flat ??= flatten(this.value, this.#limits, this.#nests)
      return this.#flat
    },
  }

  static sent(fields: ContentFields): Value {
    fields.#sent ??= fields.#read().sent()
    return fields.#sent
  }

  #read(): Content {
    if (typeof this.#content === 'function') this.#content = this.#content()
    return this.#content
  }
}

/** The nested value with a form's text as it was sent. */
export function sentValue(fields: Fields): Value {
  return ContentFields.sent(fields as ContentFields)
}

function fieldAt(root: Value, path: string, limits: Limits): Field {
  if (path === '') return new Field(path, root, limits)
  const keys = parsePath(path)
  if (keys.at(-1) === APPEND) keys.pop()
  let found = keys.reduce<Value | undefined>(childOf, root)
  // A key of JSON, or a name under `nest: false`, may look like a path, and `flat` brackets such keys.
  if (found === undefined) found = childOf(root, path)
  if (found === undefined && hasFlatBrackets(path)) found = childOf(flatten(root, limits, true), path)
  return new Field(formatPath(keys), found, limits)
}

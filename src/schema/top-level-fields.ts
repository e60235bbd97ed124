// Joins the fields of the body and the query with those from the path and the headers.

import type { QueryOptions } from '../body/options.ts'
import { parseQuery } from '../body/query.ts'
import { quote } from '../errors.ts'
import { sentValue } from '../values/fields.ts'
import { APPEND, parsePath } from '../values/path.ts'
import { childOf, type Group, type Value } from '../values/value.ts'
import { FORM_FIELDS } from './form-hints.ts'
import type { Finding } from './issues.ts'
import { stringify } from './shape/json-schema.ts'
import type { Shape } from './shape/shape.ts'

export interface PathAndHeaderOptions {
  /** Path parameters. Neither the body nor the query can override them. */
  params?: Record<string, string | undefined>
  /** Headers to read as fields: a list of names, or names by field. A field named here comes only from its header. */
  headers?: readonly string[] | Record<string, string>
}

/** The fields that come from the path or a header, which the body has no say in. */
export function pathAndHeaderFields(
  sent: Pick<Headers, 'get'>,
  { params = {}, headers = {} }: PathAndHeaderOptions,
): Map<string, string | undefined> {
  const names = Array.isArray(headers) ? headers.map((name) => [name, name]) : Object.entries(headers)
  const fromHeaders = names.map(([field, name]) => [field, sent.get(name) ?? undefined] as const)
  return new Map([...fromHeaders, ...Object.entries(params)])
}

/** Taken as a literal key, `user.id` would leave the nested field to the body without a word. */
export function refuseNested(fromPathOrHeader: Iterable<string>, { fields }: Shape): void {
  for (const name of fromPathOrHeader) {
    if (fields.has(name) || !fields.has(parsePath(name)[0])) continue
    throw new TypeError(`params and headers fill only top-level fields, and "${name}" is a nested one`)
  }
}

/** A name such as `people.[0].name` is no path, and as an unknown field it would leave `people` empty without a word. */
export function misspeltNames(names: string[], shape: Shape): Finding[] {
  return names.flatMap((name) => {
    const [, field] = /^[.[]?([^.[\]]+)[.[\]]/.exec(name) ?? []
    if (field === undefined || !shape.fields.has(field) || shape.fields.has(shape.keyNamed(name))) return []
    const message = `The name ${quote(name)} cannot be read. Write it like a.0.b or a[0][b]`
    return [{ keys: [field], code: 'syntax', message }]
  })
}

/** The top-level fields that hold just what the query says. */
export function fromQuery(url: string, sent: Value, options: QueryOptions): string[] {
  const query = sentValue(parseQuery(url, options))
  return Object.entries(query as Group).flatMap(([key, value]) =>
    stringify(value) === stringify(childOf(sent, key)) ? key : [],
  )
}

/** Our forms have fields of their own, and so does a React form with a server action. */
function isHelperField(name: string): boolean {
  return FORM_FIELDS.includes(name) || name.startsWith('$ACTION_')
}

/** The top-level fields, without the form's own and with those from the path or a header. */
export function dataFields(
  sent: Group,
  shape: Shape,
  fromPathOrHeader: Map<string, string | undefined>,
): Group {
  const { variants, fields } = shape
  const data = new Map(Object.entries(sent).map(([name, value]) => [shape.keyNamed(name), value]))
  // A key such as `page.size` or `ids[]` is sent under that very name, which reads as a path.
  for (const key of fields.keys()) {
    const path = parsePath(key).filter((step) => step !== APPEND)
    const value = path[0] === key ? undefined : path.reduce<Value | undefined>(childOf, sent)
    if (value === undefined) continue
    if (!fields.has(path[0])) data.delete(path[0])
    data.set(key, value)
  }
  const own = [...data].filter(
    ([key]) => !fromPathOrHeader.has(key) && (fields.has(key) || !isHelperField(key)),
  )
  const wanted = [...fromPathOrHeader].filter(
    ([key, text]) => text !== undefined && variants.some((one) => one.field(key)),
  )
  return Object.fromEntries([...own, ...wanted]) as Group
}

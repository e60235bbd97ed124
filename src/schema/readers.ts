// Reads what most APIs need besides a body: paging, sorting and filters from the query, and a bearer token.

import { parseQuery } from '../body/query.ts'
import { quote } from '../errors.ts'
import type { Field } from '../values/field.ts'
import { formatPath } from '../values/path.ts'
import { childOf, isGroup } from '../values/value.ts'
import { isNodeRequest, type NodeRequest } from '../wire/sources/node-request.ts'
import { invalidValue } from './issues.ts'

type Readers<Filters> = { [Name in keyof Filters]: (field: Field) => Filters[Name] }

interface ListRules<Key extends string, Filters> {
  /** Default: 20, and at most 100. */
  limit?: { default?: number; max?: number }
  /** The keys that `sort=-a,b` may name. */
  sort?: readonly Key[]
  /** A reader for each `filter[name]` that is allowed. */
  filters?: Readers<Filters>
}

export interface ListQuery<Key extends string, Filters> {
  /** From 1. */
  page: number
  limit: number
  /** The items before this page. */
  offset: number
  cursor: string | undefined
  sort: { key: Key; descending: boolean }[]
  filters: Partial<Filters>
}

/** Reads `page`, `limit`, `cursor`, `sort` and `filter[name]` from a query. Throws `invalid_value`. */
export function readListQuery<const Key extends string = never, Filters = Record<never, never>>(
  source: { url: string } | NodeRequest | URL | URLSearchParams | string,
  rules: ListRules<Key, Filters> = {},
): ListQuery<Key, Filters> {
  const query = parseQuery(typeof source === 'object' && 'url' in source ? (source.url ?? '') : `${source}`)
  const { max = Math.max(100, rules.limit?.default ?? 0), default: usual = Math.min(20, max) } =
    rules.limit ?? {}
  const limit = query.field('limit').int({ min: 1, max, default: usual })
  const page = query
    .field('page')
    .int({ min: 1, max: Math.floor(Number.MAX_SAFE_INTEGER / limit), default: 1 })
  const cursor = query.field('cursor').string({ default: undefined }) || undefined

  const sort = query
    .field('sort')
    .list({ split: true })
    .map((item) => {
      const text = item.string()
      const key = text.replace(/^[+-]/, '') as Key
      if (!rules.sort?.includes(key)) refuse('sort', 'choice', `Cannot sort by ${quote(key)}`, rules.sort)
      return { key, descending: text.startsWith('-') }
    })

  const readers = (rules.filters ?? {}) as Readers<Record<string, unknown>>
  const sent = childOf(query.value, 'filter') ?? {}
  if (!isGroup(sent)) refuse('filter', 'syntax', 'Write a filter as filter[name]=value', Object.keys(readers))
  const filters = Object.keys(sent).flatMap((name) => {
    const path = formatPath(['filter', name])
    if (!Object.hasOwn(readers, name))
      refuse(path, 'unknown_field', `Cannot filter by ${quote(name)}`, Object.keys(readers))
    // A search form sends its blank controls too.
    return sent[name] === '' ? [] : [[name, readers[name](query.field(path))]]
  })
  return { page, limit, offset: (page - 1) * limit, cursor, sort, filters: Object.fromEntries(filters) }
}

function refuse(path: string, code: string, problem: string, allowed: readonly string[] = []): never {
  throw invalidValue([{ path, code, message: `${problem} (allowed: ${allowed.join(', ') || 'none'})` }])
}

/** The token in an `Authorization: Bearer` header (RFC 6750), if there is one. */
export function bearerToken(request: { headers: Headers } | NodeRequest): string | undefined {
  const header = isNodeRequest(request) ? request.headers.authorization : request.headers.get('authorization')
  return /^bearer +(\S+)$/i.exec(`${header}`)?.[1]
}

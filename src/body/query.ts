import { type Limits, resolveLimits } from '../limits.ts'
import { type Content, ContentFields, type Fields } from '../values/fields.ts'
import { Form } from '../values/form.ts'
import { isFreeIn, merge } from '../values/merge.ts'
import { TextRules } from '../wire/text/charsets.ts'
import { UrlencodedReader } from '../wire/urlencoded.ts'
import type { QueryOptions } from './options.ts'

const URL_OR_PATH = /^(\/|[a-z][a-z\d+.-]*:\/\/)/i

/** Reads a query by the rules of a form. A string is a query, with or without its `?`, or a whole URL. */
export function parseQuery(input: string | URL | URLSearchParams, options: QueryOptions = {}): Fields {
  const limits = resolveLimits(options.limits)
  return new ContentFields(readQuery(`${input}`, limits, options), limits, options.nest !== false)
}

export function readQuery(input: string, limits: Limits, options: QueryOptions): Content {
  const query = URL_OR_PATH.test(input)
    ? (/^[^?#]*\?([^#]*)/.exec(input)?.[1] ?? '')
    : input.replace(/^\?/, '')
  const form = new Form(limits, options)
  const reader = new UrlencodedReader(limits, new TextRules(options.fallbackCharset), undefined, form)
  reader.write(new TextEncoder().encode(query))
  reader.end()
  return form.finish()
}

/** Adds those fields of the query whose place the body has left free. */
export function withQuery(body: Content, query: Content, limits: Limits, options: QueryOptions): Content {
  const form = new Form(limits, options)
  for (const [name, value] of query.entries) {
    if (isFreeIn(body.value, name, options.nest !== false)) form.add(name, value)
  }
  return merge(form.finish(), body)
}

// `Number('')` is 0. That is a mistake unless the schema asks for it.

import { transformsAt } from '../libraries/transforms.ts'
import type { Schema } from '../shape/json-schema.ts'

/** `Number(text)` gives NaN for this, while `text.length` and `Number(text) || 0`, whose 0 is meant, give a number. */
export const NOT_A_NUMBER = 'x'

/** A 0 that is a result, as after `?`, `||` or `return`, and not an operand or an index. */
const WRITTEN_ZERO = /(?:[?:]|\|\||=>|\w\s*=|\breturn)\s*(?:(?:BigInt|Number)\()?["'`]?0(?:\.0+)?n?(?![\w.])/

/** A test of whether text is empty, after which a 0 may come from a named constant. */
const EMPTY_TEST = /[=!]==?\s*(["'`])\1|(["'`])\2\s*[=!]=|\bif\s*\(\s*!\w+\s*\)/

/** The names of the functions that a source calls, leaving out methods, keywords and its own name. */
const CALLS =
  /(?<=[^.\w$])(?<!function )(?!(?:if|for|while|switch|catch|function|return|typeof|await)\b)[\w$]+(?=\()/g

/** What `Number`, `BigInt`, `parseFloat` and `new Date` make of blank text. */
export function isZero(value: unknown): boolean {
  return value === 0 || value === 0n || Number.isNaN(value instanceof Date ? value.getTime() : value)
}

export function isNumber(value: unknown): boolean {
  return typeof value === 'bigint' || Number.isFinite(value)
}

/**
 * `Number(text)` and `text === '' ? 0 : Number(text)` agree on every input, so only their source tells them
 * apart. Where that cannot be seen, the schema's result stands.
 */
export function mayAskForZero(schema: Schema, keys: string[], text: string): boolean {
  const mayAsk = (source: string): boolean =>
    WRITTEN_ZERO.test(source) ||
    (text === '' && EMPTY_TEST.test(source)) ||
    (source.match(CALLS) ?? []).some((name) => !(name in globalThis))
  return transformsAt(schema, keys)?.map(String).some(mayAsk) ?? true
}

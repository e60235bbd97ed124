// Labels for the keys and the choices that the schema gives no title.

import type { Choice } from '../../schema/shape/alternatives.ts'

const SNAKE_OR_KEBAB = /^\p{Ll}[\p{Ll}\d]*(?:[_-][\p{Ll}\d]+)*$/u
const CAMEL = /^\p{Ll}{2,}(?:\p{Lu}\p{Ll}+)+$/u
const CONSTANT = /^\p{Lu}[\p{Lu}\d]*(?:_[\p{Lu}\d]+)+$/u

/** `firstName`, `first_name` and `FIRST_NAME` are all "First name". */
export function humanize(key: string): string {
  return (CONSTANT.test(key) ? key.toLowerCase() : key)
    .replace(/(?<=\p{Ll})(?=\p{Lu})|(?<=\p{Ll}{4})(?=\d)|[_-]+/gu, ' ')
    .replace(/(?<= )\p{Lu}(?!\p{Lu})/gu, (capital) => capital.toLowerCase())
    .trim()
    .replace(/^./u, (first) => first.toUpperCase())
}

/** Spells out the choices that are written as identifiers. Codes such as `kg`, `pt-br` and `USD` stay as they are. */
export function withLabels(choices: Choice[]): Choice[] {
  const texts = choices.flatMap(({ value }) => (typeof value === 'string' ? value : []))
  const hasWords = texts.some((text) => /\p{L}{4}/u.test(text))
  const hasConstants = texts.some((text) => CONSTANT.test(text))
  const labelOf = (text: string): string | undefined => {
    if (hasConstants && /^\p{Lu}{3,}$/u.test(text)) return humanize(text.toLowerCase())
    const isIdentifier = [SNAKE_OR_KEBAB, CAMEL, CONSTANT].some((style) => style.test(text))
    return isIdentifier && (hasWords || text.includes('_')) ? humanize(text) : undefined
  }
  const labelled = choices.map(({ value, label }) => ({
    value,
    label: label ?? (typeof value === 'string' ? labelOf(value) : undefined),
  }))
  // Choices such as `read_only` and `read-only` must not come to look alike.
  const shown = new Set(labelled.map(({ value, label }) => label ?? value))
  return shown.size === choices.length ? labelled : choices
}

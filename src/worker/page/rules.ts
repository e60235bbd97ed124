// What the form says that it takes, and the same for its script.
import { DEFAULT_LIMITS } from '../../limits.ts'
import { usualExtension } from '../../sniff/extensions.ts'
import { isDenial } from '../access/type-patterns.ts'
import type { Context } from '../context.ts'
import { maxFileBytes } from '../intake/rules.ts'
import type { Terms } from '../options.ts'
import { countFiles, formatLimit } from './client/labels.js'

const KIND_BY_PATTERN = new Map([
  ['*/*', 'files of any kind'],
  ['image/*', 'images'],
  ['video/*', 'videos'],
  ['text/plain', 'plain text'],
])

/** `help` is for people, `accept` for the file dialog, and `rules` for the page's queue. */
export function rulesOf({ settings }: Context, terms: Terms) {
  const { maxFiles, maxBytes, once = false } = terms
  const accept = [...settings.accept, ...(terms.accept ?? [])]
  // A file must pass both lists, and a ticket's is usually the narrower.
  const [allowed = []] = [terms.accept ?? [], settings.accept]
    .map((patterns) => patterns.filter((pattern) => !isDenial(pattern)))
    .filter((patterns) => patterns.length > 0)
  const denied = accept.filter(isDenial).map((pattern) => pattern.slice(1))
  const fileBytes = maxFileBytes(terms, settings)
  const help = [
    allowed.length > 0 && `Takes ${kindsOf(allowed, 'conjunction')}.`,
    denied.length > 0 && `No ${kindsOf(denied, 'disjunction')}.`,
    maxFiles !== undefined && `At most ${countFiles(maxFiles)}${once ? '' : ' at a time'}.`,
    maxBytes !== undefined && `Up to ${formatLimit(maxBytes)} ${once ? 'in all' : 'at a time'}.`,
    fileBytes !== maxBytes && settings.maxFileBytes !== undefined && `Up to ${formatLimit(fileBytes)} each.`,
    once && 'This link works once.',
  ]
  const rules = {
    maxFileBytes: fileBytes,
    maxBytes: maxBytes ?? Number.MAX_SAFE_INTEGER,
    // A single-use link takes one request.
    maxFiles: Math.min(maxFiles ?? Infinity, once ? DEFAULT_LIMITS.files : Number.MAX_SAFE_INTEGER),
    hasTypeRules: accept.length > 0,
    isSingleUse: once,
  }
  return { help: help.filter(Boolean).join(' '), accept: allowed.join(',') || undefined, rules }
}

/** For a refusal, where no form has said it. */
export function takenBy({ accept = [] }: Terms): string {
  const allowed = accept.filter((pattern) => !isDenial(pattern))
  return allowed.length > 0 ? `This form takes ${kindsOf(allowed, 'conjunction')}.` : ''
}

function kindsOf(patterns: string[], type: Intl.ListFormatType): string {
  return new Intl.ListFormat('en', { type }).format(new Set(patterns.map(kindOf)))
}

/** `image/*` is "images", and `application/pdf` and `.pdf` are "PDF files". */
function kindOf(rule: string): string {
  const pattern = rule.trim().toLowerCase()
  const [family, subtype = family] = pattern.split('/')
  if (subtype === '*') return KIND_BY_PATTERN.get(pattern) ?? `${family} files`
  const format = usualExtension(pattern) ?? subtype.replace(/^(x-|vnd\.|\.)|[.+]?\*$/g, '')
  return KIND_BY_PATTERN.get(pattern) ?? `${format.toUpperCase()} files`
}

// Checks an upload's terms, whether they come from a ticket, from `authorize` or from a request to /tickets.
import type { Terms } from '../options.ts'
import { isTypePattern } from './type-patterns.ts'

/** The terms that an upload was let in on. It is plain JSON, so that it can be kept between requests. */
export interface Admission extends Terms {
  /** It came with the token or the page's cookie. */
  isOwner?: true
  /** That of its ticket, in seconds since 1970. */
  expires?: number
}

const MAX_METADATA_BYTES = 2048

type Rule = [isValid: (value: unknown) => boolean, wanted: string]

const WHOLE_NUMBER: Rule = [(value) => Number.isSafeInteger(value) && Number(value) >= 0, 'a whole number']
const SWITCH: Rule = [(value) => typeof value === 'boolean', 'true or false']
const IDENTIFIER: Rule = [(value) => typeof value === 'string' || Number.isSafeInteger(value), 'a string']
const FULL_URL: Rule = [
  (value) => typeof value === 'string' && /^https?:\/\//i.test(value) && URL.canParse(value),
  'a full URL, such as "https://example.com/thanks"',
]

const RULES: Record<keyof Terms, Rule> = {
  sub: IDENTIFIER,
  metadata: [isSmallObject, `a JSON object of up to ${MAX_METADATA_BYTES} bytes`],
  // What is left of a quota can be less than nothing.
  maxBytes: [Number.isSafeInteger, 'a whole number'],
  maxFiles: WHOLE_NUMBER,
  accept: [
    (value) => Array.isArray(value) && value.length > 0 && value.every(isTypePattern),
    'a list of media types or extensions, such as ["image/*", ".pdf"]',
  ],
  once: SWITCH,
  jti: IDENTIFIER,
  public: SWITCH,
  redirect: FULL_URL,
  successUrl: FULL_URL,
}

export const TERM_NAMES = Object.keys(RULES) as (keyof Terms)[]

/** A limit that is null is more likely a failed look-up than a wish for no limit. */
const LIMITS = ['maxBytes', 'maxFiles', 'accept']

/** What upload widgets call `maxBytes`. */
const SIZE_LIMIT = /^max(imum)?(file|upload|total)?(size|bytes)$/

/** The terms among `claims`. A limit that we cannot read must not become no limit, so `fault` is thrown for it. */
export function termsOf(claims: object, fault: (name: string, problem: string) => Error): Terms {
  const terms: Record<string, unknown> = {}
  for (const [name, value] of Object.entries(claims)) {
    if (!Object.hasOwn(RULES, name)) {
      const meant = termMeantBy(name)
      if (meant) throw fault(name, `is not a term; write "${meant}"`)
    } else if (value !== undefined && (value !== null || LIMITS.includes(name))) {
      const rule = RULES[name as keyof Terms]
      if (!rule[0](value)) throw fault(name, `must be ${rule[1]}`)
      terms[name] = rule === IDENTIFIER ? String(value) : value
    }
  }
  if (terms.once && !terms.jti) throw fault('once', 'needs a "jti" that is unique to this upload')
  return JSON.parse(JSON.stringify(terms))
}

/** `authorize` may give a path for a URL, and work out a limit from a quota, which can come to any number. */
export function termsOfApp(given: Terms, url: URL): Terms {
  const full = (target: unknown): unknown => (typeof target === 'string' ? new URL(target, url).href : target)
  const whole = (limit: unknown, least: number): unknown =>
    typeof limit === 'number' ? Math.max(least, Math.min(Math.floor(limit), Number.MAX_SAFE_INTEGER)) : limit
  const terms = {
    ...given,
    redirect: full(given.redirect),
    successUrl: full(given.successUrl),
    maxBytes: whole(given.maxBytes, -1),
    maxFiles: whole(given.maxFiles, 0),
  }
  return termsOf(terms, (name, problem) => new TypeError(`The "${name}" that authorize returned ${problem}`))
}

function termMeantBy(name: string): string | undefined {
  const letters = name.toLowerCase().replace(/[\s_.-]/g, '')
  // A registered claim that is one letter from "once", and one that apps used before it was a term.
  if (letters === 'nonce' || letters === 'successurl') return undefined
  if (SIZE_LIMIT.test(letters)) return 'maxBytes'
  // Three letters are one slip away from too much else, as "sub" is from "sid".
  return TERM_NAMES.find((term) =>
    term.length > 3 ? isWithinOneSlip(letters, term.toLowerCase()) : letters === term,
  )
}

/** One letter added, dropped or changed, or two swapped. */
function isWithinOneSlip(one: string, other: string): boolean {
  let same = 0
  while (same < one.length && one[same] === other[same]) same++
  const [a, b] = [one.slice(same), other.slice(same)]
  return a.slice(1) === b.slice(1) || a.slice(1) === b || a === b.slice(1) || a[1] + a[0] + a.slice(2) === b
}

function isSmallObject(value: unknown): boolean {
  const json = JSON.stringify(value) ?? ''
  return json.startsWith('{') && new TextEncoder().encode(json).length <= MAX_METADATA_BYTES
}

import type { StandardSchemaV1 } from '@standard-schema/spec'

/** An issue as Zod, Valibot, ArkType or the JSON Schema validator reports it, with what each adds to the standard. */
export interface LibraryIssue extends StandardSchemaV1.Issue {
  code?: string
  type?: string
  expected?: string | null
  // Zod
  hasNoOwnMessage?: boolean
  unionErrors?: { issues: LibraryIssue[] }[]
  keys?: string[]
  params?: { code?: unknown }
  origin?: string
  minimum?: unknown
  maximum?: unknown
  inclusive?: boolean
  exact?: boolean
  divisor?: number
  multipleOf?: number
  format?: string
  prefix?: string
  suffix?: string
  includes?: string
  validation?: string | { startsWith?: string; endsWith?: string; includes?: string }
  // Valibot
  kind?: string
  input?: unknown
  received?: string
  requirement?: unknown
  // ArkType
  data?: unknown
  rule?: unknown
  exclusive?: boolean
  domain?: string
  errors?: LibraryIssue[]
  meta?: { message?: unknown; description?: string; keyword?: string }
  // JSON Schema
  keyword?: string
}

type Library = 'zod' | 'valibot' | 'arktype' | 'json-schema'

/** Going by the issue, as one schema may wrap another library's. Undefined for a library that we do not know. */
export function libraryOf(issue: LibraryIssue): Library | undefined {
  if (issue.keyword !== undefined) return 'json-schema'
  if (issue.kind !== undefined && issue.received !== undefined) return 'valibot'
  if (issue.code === undefined) return undefined
  return 'data' in issue ? 'arktype' : 'zod'
}

/** The issue, and those of each member if it is a union's from Zod 3. */
export function withMemberIssues(issue: LibraryIssue): LibraryIssue[] {
  return [issue, ...(issue.unionErrors ?? []).flatMap(({ issues }) => issues.flatMap(withMemberIssues))]
}

/** Options for Zod's parse. Zod asks this hook only when the schema has no message, and copies the mark. */
export const MARK_ZOD_DEFAULTS = {
  error(issue: object): undefined {
    Object.assign(issue, { hasNoOwnMessage: true })
  },
}

/** Zod's English. Any other text comes from a locale or a global hook, which the application has chosen. */
const ZOD_DEFAULT = /^(Invalid |Too (big|small): expected |Unrecognized key)/

/** Zod 3 has no such hook, so its sentences are matched after their codes. */
const ZOD_3_DEFAULT = [
  /^invalid_type (Required|Expected \w+, received \w+)$/,
  /^too_(small|big) (Array|String) must contain [a-z ]+ \d+ \w+\(s\)$/,
  /^too_(small|big) (Number|BigInt|Date) must be (greater than|less than|smaller than|exactly) /,
  /^invalid_string Invalid( \w+| input: must .*)?$/,
  /^invalid_(literal|enum_value|union_discriminator) Invalid \w+ value[.,] [Ee]xpected /,
  /^(custom|invalid_union) Invalid input$/,
  /^custom Input not instance of \w+$/,
  /^(invalid_date Invalid date|not_multiple_of Number must be a multiple of [\d.]+)$/,
]

/** Whether the message is the library's, and not one that the schema's author wrote. */
export function hasDefaultMessage(issue: LibraryIssue): boolean {
  const { code, message } = issue
  switch (libraryOf(issue)) {
    case 'json-schema':
      return true
    case 'valibot':
      return message.startsWith('Invalid ') && message.endsWith(`eceived ${issue.received}`)
    case 'arktype':
      return isArkTypeDefault(issue)
    case 'zod':
      if (issue.hasNoOwnMessage) return ZOD_DEFAULT.test(message)
      return ZOD_3_DEFAULT.some((sentence) => sentence.test(`${code} ${message}`))
    default:
      return false
  }
}

function isArkTypeDefault({ code, message, meta = {}, errors = [] }: LibraryIssue): boolean {
  if (meta.message !== undefined || !/\bmust be /.test(message)) return false
  if (code === 'required' || meta.keyword !== undefined) return true
  // A description completes "must be", unless it is a sentence of its own that was meant as help.
  if (meta.description !== undefined) return /^\p{Lu}/u.test(meta.description)
  return code === 'predicate' ? message.includes('valid according to') : errors.every(isArkTypeDefault)
}

export function keysOf({ path = [] }: LibraryIssue): string[] {
  return Array.from(path, (segment) => String(typeof segment === 'object' ? segment.key : segment))
}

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
  // JSON Schema, which has `requirement` too
  keyword?: string
}

export interface Outcome {
  value?: unknown
  issues: LibraryIssue[]
}

/** One validation by a schema's library. */
export type Run = (input: unknown) => Promise<Outcome>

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

export function keysOf({ path = [] }: LibraryIssue): string[] {
  return Array.from(path, (segment) => String(typeof segment === 'object' ? segment.key : segment))
}

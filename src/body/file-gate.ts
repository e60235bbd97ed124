import { BodyError, quote } from '../errors.ts'
import { checkedAmount, formatBytes } from '../limits.ts'
import { requireAccepted } from '../sniff/accept.ts'
import { APPEND, indexOf, parsePath } from '../values/path.ts'
import type { FileInfo } from '../values/value.ts'
import type { FileRule, Options } from './options.ts'

/** Judges each file after sniffing and before any sink. A throw fails the request. */
export interface FileGate {
  /** The file's cap in bytes, or undefined to skip it. A rule, also one in `more`, may give it its declared `type`. */
  admit(file: FileInfo, more?: string[]): number | undefined
  /** Throws the error for a file that has passed its cap. */
  oversize(file: FileInfo, maxBytes: number): never
  /**
   * Takes over the last step of a request that has files, after which a removal no longer brings back a file that
   * one of them replaced. The gate's owner runs `commit` once it has accepted the request.
   */
  holdCommit?(commit: () => Promise<void>): void
}

interface NamedRule extends FileRule {
  name: string
  keys: string[]
  count: number
}

/** The gate for the `accept` and `files` options. */
export function optionsGate({ accept, files }: Options): FileGate {
  const findRule = files && ruleFinder(files)
  const ruleFor = ({ field, filename }: FileInfo): NamedRule => {
    const rule = findRule?.(field)
    if (rule) return rule
    throw new BodyError('unexpected_file', `Field ${quote(field)} takes no file`, { field, filename })
  }
  return {
    admit(file, more) {
      const rule = findRule && ruleFor(file)
      if (accept || rule?.accept || more) requireAccepted(file, accept, rule?.accept, more)
      if (!rule) return Infinity
      if (++rule.count <= (rule.maxCount ?? Infinity)) return rule.maxBytes ?? Infinity
      const { field, filename } = file
      const message = `Field ${quote(field)} has more than ${rule.maxCount} files (files.${rule.name}.maxCount)`
      throw new BodyError('limit_exceeded', message, { limit: 'files', max: rule.maxCount, field, filename })
    },
    oversize(file, maxBytes) {
      const setting = `files.${ruleFor(file).name}.maxBytes`
      const { field, filename } = file
      const message = `File ${quote(field)} is larger than ${formatBytes(maxBytes)} (${setting})`
      throw new BodyError('limit_exceeded', message, { limit: 'fileBytes', max: maxBytes, field, filename })
    },
  }
}

/** Finds the most specific of the `files` option's rules that covers a field. */
export function ruleFinder(files: Record<string, FileRule>): (field: string) => NamedRule | undefined {
  const rules = Object.entries(files).map(checkedRule)
  rules.sort((one, other) => other.keys.length - one.keys.length)
  return (field) => {
    const path = parsePath(field)
    return rules.find(({ name }) => name === field) ?? rules.find(({ keys }) => covers(keys, path))
  }
}

function checkedRule([name, rule]: [string, FileRule]): NamedRule {
  checkedAmount(`files.${name}.maxBytes`, rule.maxBytes ?? 0)
  checkedAmount(`files.${name}.maxCount`, rule.maxCount ?? 0)
  return { ...rule, name, keys: parsePath(name).filter((key) => key !== APPEND && key !== '*'), count: 0 }
}

/** A rule for `rows.photo` covers `rows[2][photo]` and `rows[][photo][]` too. */
function covers(rule: string[], path: string[]): boolean {
  let matched = 0
  for (const key of path) {
    if (key === rule[matched]) matched++
    else if (matched === 0 || (key !== APPEND && indexOf(key) < 0)) return false
  }
  return matched === rule.length
}

// The one place that judges a file's type.
import { BodyError, quote } from '../errors.ts'
import { OTHER_TYPE, type TypedFile } from './detect-type.ts'
import { HTML } from './markup.ts'
import { typeInClaim } from './other-type.ts'
import { covers, coversByName, grants, parseRule, type Rule } from './rule.ts'

type List = readonly string[]

/** The type that a file has once it is accepted, or the list that refuses it. */
export type Verdict = { type: string; refusedBy?: undefined } | { type?: undefined; refusedBy: List }

/**
 * Whether a list of types, wildcards ("image/*"), extensions and denials ("!image/svg+xml") lets `type` through.
 * A denial wins wherever it stands, and a list that allows nothing by name allows all it does not deny.
 */
export function isAccepted(type: string, accept: List): boolean {
  return typeUnder(accept.map(parseRule), { type, filename: '' }) !== undefined
}

/**
 * Throws `file_type_refused` unless each list of rules accepts the file. If one of them takes the declared type
 * on trust, that becomes the file's `type`.
 */
export function requireAccepted(file: TypedFile & { field: string }, ...lists: (List | undefined)[]): void {
  const { type, refusedBy } = judgeFile(file, lists)
  if (refusedBy)
    throw new BodyError('file_type_refused', `File ${refusal(file, refusedBy)}`, {
      field: file.field,
      filename: file.filename,
    })
  file.type = type
}

/** Each list must accept the file by itself, so that what one takes on trust cannot widen another. */
export function judgeFile(file: TypedFile, lists: (List | undefined)[]): Verdict {
  const parsed = lists.map((list = []) => list.map(parseRule))
  const types = parsed.map((rules) => typeUnder(rules, file))
  const changed = types.find((own) => own !== file.type) ?? file.type
  // Text becomes a page only if every list asks for that.
  const type =
    changed === HTML && lists.some((list, at) => list?.length && types[at] !== HTML) ? file.type : changed
  const refusing = parsed.findIndex(
    (rules, at) => types[at] === undefined || (types[at] !== type && denies(rules, file, type)),
  )
  return refusing < 0 ? { type } : { refusedBy: lists[refusing] as List }
}

/** Names the file, what it is, and what is accepted. */
export function refusal({ field, filename, type }: TypedFile & { field: string }, accept: List): string {
  return `${quote(filename || field)} is ${type}, which is not accepted (${accept.join(', ')})`
}

function typeUnder(rules: Rule[], file: TypedFile): string | undefined {
  if (denies(rules, file, file.type)) return undefined
  const granted = rules.find((rule) => grants(rule, file))?.name
  if (granted && !denies(rules, file, granted)) return granted
  if (allows(rules, file, file.type)) return file.type
  const other = file[OTHER_TYPE] ?? typeInClaim(file)
  if (other && allows(rules, file, other) && !denies(rules, file, other)) return other
  return rules.some((rule) => coversByName(rule, file)) ? file.type : undefined
}

function allows(rules: Rule[], file: TypedFile, type: string): boolean {
  return (
    rules.every((rule) => rule.isDenial) || rules.some((rule) => !rule.isDenial && covers(rule, file, type))
  )
}

function denies(rules: Rule[], file: TypedFile, type: string): boolean {
  return rules.some((rule) => rule.isDenial && covers(rule, file, type))
}

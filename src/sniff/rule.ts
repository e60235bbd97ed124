// One entry of an `accept` list, and the files that it covers.
import { comparable } from './aliases.ts'
import type { TypedFile } from './detect-type.ts'
import { extensionOf, knownTypes, lookUpExtension, typesDeclaredFor } from './extensions.ts'
import { narrow } from './families.ts'
import { UNKNOWN } from './sniff.ts'

const TYPE = /^(?:\*\/\*|[\w-]+\/(?:\*|[\w.+-]+))$/
const EXTENSION = /^(?:\.[^\s.,;*/\\]+)+$/

/** What countless formats are made of, so that the bytes cannot speak against one that the table lacks. */
const CONTAINERS = ['text/plain', 'application/xml', 'application/zip', 'application/x-cfb', UNKNOWN]

export interface Rule {
  isDenial: boolean
  /** As written, in lower case and without "!" or parameters. */
  name: string
  /** A comparable type, which may end in "*". Missing for an extension. */
  pattern: string | undefined
}

export function parseRule(rule: string): Rule {
  const isDenial = rule.trimStart().startsWith('!')
  const name = (isDenial ? rule.replace('!', '') : rule).trim().toLowerCase()
  if (EXTENSION.test(name)) return { isDenial, name, pattern: undefined }
  const pattern = comparable(name)
  if (TYPE.test(pattern)) return { isDenial, name: name.replace(/;.*|\s/gs, ''), pattern }
  throw new TypeError(
    `accept takes types like "image/png" or "image/*" and extensions like ".png", not "${rule}"`,
  )
}

/** Whether `rule` covers the file, if that is taken to be of `type`. */
export function covers(rule: Rule, file: TypedFile, type: string): boolean {
  const { pattern } = rule
  if (!pattern) return extensionCovers(rule, file, type)
  const actual = comparable(type)
  if (pattern === actual || pattern === '*/*') return true
  return pattern.endsWith('*') && actual.startsWith(pattern.slice(0, -1))
}

/** Whether `rule` names what browsers declare for the file's extension, and the bytes fit that extension. */
export function coversByName({ isDenial, pattern }: Rule, file: TypedFile): boolean {
  // These two show nothing of a format.
  if (isDenial || file.type === 'text/plain' || file.type === UNKNOWN) return false
  const extension = { isDenial, name: `.${extensionOf(file.filename)}`, pattern: undefined }
  return (
    typesDeclaredFor(file.filename).some((type) => comparable(type) === pattern) &&
    extensionCovers(extension, file, file.type)
  )
}

/** Whether `rule` names a type outside the table, which the client declares and the bytes allow. */
export function grants({ isDenial, pattern }: Rule, file: TypedFile): boolean {
  const { declaredType, type } = file
  if (isDenial || !pattern || pattern.endsWith('*') || !declaredType || declaredType === type) return false
  return pattern === comparable(declaredType) && !isKnown(pattern) && containerOf(file) !== undefined
}

function extensionCovers({ isDenial, name }: Rule, file: TypedFile, type: string): boolean {
  const { types, lookalikes } = lookUpExtension(name)
  // ".tar.gz" says more than the bytes can, so it always needs the name.
  if (types.includes(type) && name.lastIndexOf('.') === 0) return true
  if (!hasExtension(file.filename, name)) return false
  if (isDenial || types.includes(type) || lookalikes.includes(type)) return true
  const container = containerOf(file)
  return container !== undefined && (types.length === 0 || types.includes(container))
}

// Windows drops dots and spaces from the end of a name.
function hasExtension(filename: string, extension: string): boolean {
  let end = filename.length
  while (filename[end - 1] === '.' || filename[end - 1] === ' ') end--
  return filename.slice(0, end).toLowerCase().endsWith(extension)
}

/** The container that the file's bytes prove, if they prove no more. */
function containerOf({ type, filename, declaredType }: TypedFile): string | undefined {
  const isItsOwn = (container: string): boolean =>
    container === type || narrow(container, filename, declaredType) === type
  // Only a container can have been granted a type outside the table.
  return CONTAINERS.find(isItsOwn) ?? (isKnown(comparable(type)) ? undefined : UNKNOWN)
}

let known: Set<string> | undefined

function isKnown(comparableType: string): boolean {
  known ??= new Set([UNKNOWN, ...knownTypes()].map(comparable))
  return known.has(comparableType)
}

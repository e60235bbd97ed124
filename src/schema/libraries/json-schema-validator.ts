import { type OutputUnit, Validator } from '@cfworker/json-schema'
import { isUpload } from '../../values/value.ts'
import { MISSING } from '../issues.ts'
import type { LibraryIssue } from '../messages/library-issue.ts'
import { pointerKeys } from '../shape/alternatives.ts'
import { isFileSchema, type JsonSchema } from '../shape/json-schema.ts'
import { mapLeaves } from '../tree.ts'

/** These only say that something within has failed, and that follows with an error of its own. */
const WRAPPERS =
  /^(\$ref|\$recursiveRef|allOf|if|dependentSchemas|(?!min|max|unique).*([pP]roperties|[iI]tems))$/

const MAX_VALUES_CHECKED_IN_FULL = 5000

const validators = new WeakMap<JsonSchema, Validator[]>()

/** The issues of `input` against a plain JSON Schema, in the form of a Standard Schema's. */
export function plainIssues(schema: JsonSchema, input: unknown): LibraryIssue[] {
  // The library throws for undefined, which is what a gap in a tuple holds.
  const instance = mapLeaves(input, (leaf) => (isUpload(leaf) ? leaf.key : (leaf ?? null)))
  return relevant(errorsOf(schema, instance)).map(({ keyword, instanceLocation, error }) => {
    const path = pointerKeys(instanceLocation)
    const absent =
      /^(required|dependentRequired|dependencies)$/.test(keyword) &&
      /(?:property|not have) "(.*)"\.$/s.exec(error)
    if (absent) return { path: [...path, absent[1]], ...MISSING }
    return { path, code: keyword, keyword, message: error }
  })
}

function errorsOf(schema: JsonSchema, instance: unknown): OutputUnit[] {
  if (!validators.has(schema)) {
    // A copy, since the library writes to it. A file's rules count bytes, and are checked elsewhere.
    const copy = JSON.parse(JSON.stringify(schema), (_, node) =>
      node && isFileSchema(node) ? { ...node, minLength: undefined, maxLength: undefined } : node,
    )
    validators.set(
      schema,
      [false, true].map((stopsEarly) => new Validator(copy, '2020-12', stopsEarly)),
    )
  }
  const [thorough, quick] = validators.get(schema) as Validator[]
  try {
    return (isLarge(instance) ? quick : thorough).validate(instance).errors
  } catch (error) {
    // It percent-encodes each key, which fails for half a surrogate pair.
    if (!(error instanceof URIError)) throw error
    return [
      {
        keyword: 'key',
        keywordLocation: '#',
        instanceLocation: '#',
        error: 'Has a key that is not valid Unicode',
      },
    ]
  }
}

/** The library keeps every error that it finds, so in a large body it may look only for the first. */
function isLarge(instance: unknown): boolean {
  let left = MAX_VALUES_CHECKED_IN_FULL
  const exceeds = (value: unknown): boolean =>
    --left < 0 || (typeof value === 'object' && value !== null && Object.values(value).some(exceeds))
  return exceeds(instance)
}

/** Drops the wrappers, and of a union's errors all but those of the member that was meant. */
function relevant(errors: OutputUnit[]): OutputUnit[] {
  const kept: OutputUnit[][] = []
  for (let at = 0; at < errors.length; ) {
    const error = errors[at++]
    if (error.keyword !== 'anyOf' && error.keyword !== 'oneOf') {
      if (!WRAPPERS.test(error.keyword)) kept.push([error])
      continue
    }
    const prefix = `${error.keywordLocation}/`
    const members: OutputUnit[][] = []
    // An error for a `false` schema has no location in the schema, and belongs with the one before it.
    for (
      let index = 0;
      errors[at]?.keywordLocation.startsWith(prefix) || errors[at]?.keyword === 'false';
      at++
    ) {
      if (errors[at].keyword !== 'false')
        index = Number.parseInt(errors[at].keywordLocation.slice(prefix.length), 10)
      members[index] ??= []
      members[index].push(errors[at])
    }
    const meant = likeliest(members, error.instanceLocation)
    kept.push(meant ? relevant(meant) : [error])
  }
  return kept.flat()
}

/** Of each member's errors, those of the member that the value at `location` comes closest to. */
function likeliest(members: OutputUnit[][], location: string): OutputUnit[] | undefined {
  const count = (errors: OutputUnit[], own: RegExp, ofField: string): number =>
    errors.filter(({ keyword, instanceLocation }) =>
      instanceLocation === location
        ? own.test(keyword)
        : keyword === ofField && instanceLocation.lastIndexOf('/') === location.length,
    ).length
  // Another type or tag rules a member out. An enum may be a tag too, but may be any other field.
  const possible = members.filter((errors) => count(errors, /^(type|const)$/, 'const') === 0)
  const doubts = (errors: OutputUnit[]): number => count(errors, /^required$/, 'enum')
  return possible.sort((one, other) => doubts(one) - doubts(other))[0]
}

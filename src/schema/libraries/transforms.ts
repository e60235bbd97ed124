// Finds the functions that a user gave a library to convert one field. No standard tells of them.

import { isStandard, type Schema } from '../shape/json-schema.ts'

type Transform = (input: never) => unknown

/** What Zod 3, Zod 4 and Valibot make schemas and steps of. */
interface Part {
  _zod?: { def: Part }
  _def?: Part
  shape?: Record<string, Part>
  entries?: Record<string, Part>
  getter?(): Part
  effect?: Part
  transform?: Transform
  operation?: Transform
}

interface ArkTypeSchema {
  internal?: { morphs?: Transform[]; flatMorphs?: { path: unknown[]; node: { morphs: Transform[] } }[] }
}

/** `partwise` is a schema with the `shape` option. */
const VENDORS = ['zod', 'valibot', 'arktype', 'partwise']

/** The transforms of the field at `keys` and of what is around it. Undefined if the library's cannot be read. */
export function transformsAt(schema: Schema, keys: string[]): Transform[] | undefined {
  if (isStandard(schema) && !VENDORS.includes(schema['~standard'].vendor)) return undefined
  return transformsIn(schema as Part, keys, new Map())
}

function transformsIn(part: Part, keys: string[], seen: Map<Part, number>): Transform[] {
  if (seen.get(part) === keys.length) return []
  seen.set(part, keys.length)
  const { morphs = [], flatMorphs } = (part as ArkTypeSchema).internal ?? {}
  if (flatMorphs)
    return morphs.concat(...flatMorphs.map(({ path, node }) => (leadsTo(path, keys) ? node.morphs : [])))
  const fields = part.shape ?? part.entries ?? {}
  // The keys of lists and records have no part of their own.
  const at = keys.findIndex((key) => Object.hasOwn(fields, key))
  if (at >= 0) return transformsIn(fields[keys[at]], keys.slice(at + 1), seen)
  const definition = part._zod?.def ?? part._def ?? part
  const own = (definition.effect ?? definition).transform ?? definition.operation
  // A getter that chooses by its input may not cope with none.
  const lazy = definition.getter?.length === 0 ? [definition.getter()] : []
  const inner = [...Object.values(definition).flat(), ...lazy].filter(isPart)
  return [...(own ? [own] : []), ...inner.flatMap((child) => transformsIn(child, keys, seen))]
}

function isPart(value: unknown): value is Part {
  return '~standard' in Object(value) || 'operation' in Object(value)
}

/** ArkType has a type in a path where any index or key may stand. */
function leadsTo(path: unknown[], keys: string[]): boolean {
  return path.length <= keys.length && path.every((step, at) => typeof step !== 'string' || step === keys[at])
}

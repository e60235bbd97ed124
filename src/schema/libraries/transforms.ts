// Finds the functions that a user gave a library to convert one field. No standard tells of them.

import type { Schema } from '../shape/json-schema.ts'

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
  internal?: { flatMorphs?: { path: unknown[]; node: { morphs: Transform[] } }[] }
}

/** The transforms of the field at `keys`, in every member of a union. None if the library is another. */
export function transformsAt(schema: Schema, keys: string[]): Transform[] {
  return transformsIn(schema as Part, keys, new Map())
}

function transformsIn(part: Part, keys: string[], seen: Map<Part, number>): Transform[] {
  if (seen.get(part) === keys.length) return []
  seen.set(part, keys.length)
  const morphs = (part as ArkTypeSchema).internal?.flatMorphs
  if (morphs) return morphs.flatMap(({ path, node }) => (isPathOf(keys, path) ? node.morphs : []))
  const fields = part.shape ?? part.entries
  if (fields) {
    // The keys of lists and records have no part of their own.
    const at = keys.findIndex((key) => Object.hasOwn(fields, key))
    return at < 0 ? [] : transformsIn(fields[keys[at]], keys.slice(at + 1), seen)
  }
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
function isPathOf(keys: string[], path: unknown[]): boolean {
  return (
    path.length === keys.length && path.every((step, at) => typeof step !== 'string' || step === keys[at])
  )
}

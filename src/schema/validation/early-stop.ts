// A library builds an issue for every fault, which for a large body takes far more memory than the body does.
// The shape foretells most faults, so the library is first given only as much as holds all that will be reported.

import { formatPath } from '../../values/path.ts'
import { type Group, hasChildren, type Value } from '../../values/value.ts'
import { breaksRules } from '../coercion/scalars.ts'
import { variantFor } from '../coercion/variants.ts'
import { MAX_ISSUES } from '../issues.ts'
import { brokenAssertions } from '../libraries/json-schema-assertions.ts'
import { keysOf, type Run } from '../messages/library-issue.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'

export function stoppingEarly(run: Run, root: Shape): Run {
  return async (input) => {
    // A field may take more than its shape tells, as one with a fallback does. So only the library can refuse it.
    const lenient = new Set<Shape>()
    for (;;) {
      const forecast = new Forecast(lenient)
      const start = forecast.cut(root, input, [])
      if (!forecast.isFull) return run(input)
      const outcome = await run(start).catch(() => undefined)
      const issues = outcome?.issues.filter((issue) => forecast.paths.has(formatPath(keysOf(issue)))) ?? []
      if (issues.length > 0) return { issues }
      for (const shape of forecast.shapes) lenient.add(shape)
    }
  }
}

class Forecast {
  /** Where issues are expected. */
  readonly paths = new Set<string>()
  /** The shapes whose rules seem to be broken. */
  readonly shapes = new Set<Shape>()
  #faults = 0
  readonly #lenient: Set<Shape>

  constructor(lenient: Set<Shape>) {
    this.#lenient = lenient
  }

  get isFull(): boolean {
    return this.#faults >= MAX_ISSUES
  }

  /** `value` without the rows that come after the last fault that would be reported. */
  cut(shape: Shape, value: unknown, keys: string[]): unknown {
    if (shape.kind === 'any') return value
    const variant = shape.kind === 'union' && hasChildren(value) ? variantFor(shape, value, false) : shape
    const before = this.#faults
    if (!fits(shape, value)) this.#expect(shape, keys)
    const isWalked = hasChildren(value) && variant.kind === (Array.isArray(value) ? 'array' : 'object')
    const start = isWalked ? this.#cutMembers(variant, value, keys) : value
    // A union may report only that none of its members fits.
    if (variant !== shape && this.#faults > before) this.paths.add(formatPath(keys))
    return start
  }

  #cutMembers(shape: Shape, value: Value[] | Group, keys: string[]): unknown {
    if (Array.isArray(value)) {
      const items: unknown[] = []
      for (let at = 0; at < value.length && (!this.isFull || at < shape.places.length); at++) {
        items.push(this.cut(shape.item(at), value[at], [...keys, `${at}`]))
      }
      return items
    }
    for (const key of shape.rules.required ?? []) {
      if (!Object.hasOwn(value, key) && shape.requires(key))
        this.#expect(shape.field(key) ?? shape, [...keys, key])
    }
    const members = Object.create(Object.getPrototypeOf(value))
    for (const key in value) {
      if (this.isFull && !shape.fields.has(key)) continue
      const field = shape.field(key)
      const isUnknown = field
        ? !shape.fields.has(key) && !fits(shape.keys, key)
        : shape.rules.additionalProperties === false
      // Zod reports unknown fields at their object.
      if (isUnknown) this.#expect(shape, [...keys, key], keys)
      members[key] = this.cut(field ?? ANYTHING, value[key], [...keys, key])
    }
    return members
  }

  #expect(shape: Shape, ...places: string[][]): void {
    if (this.#lenient.has(shape)) return
    this.#faults++
    this.shapes.add(shape)
    for (const keys of places) this.paths.add(formatPath(keys))
  }
}

/** Whether a value, leaving aside its members, keeps the rules of one of the shape's variants. */
function fits({ nullable, choices, variants }: Shape, value: unknown): boolean {
  if (value === null) return nullable || variants.some(({ kind }) => kind === 'any')
  const kind = Array.isArray(value) ? 'array' : typeof value
  if (kind === 'bigint' || kind === 'undefined' || (kind === 'object' && !hasChildren(value))) return true
  if (choices) return choices.some((choice) => choice.value === value)
  try {
    return variants.some((variant) => {
      // The library is asked only about rules that need it, as it would double the time that a large body takes.
      const { format, multipleOf, minItems, maxItems, '~loosePattern': loose } = variant.rules
      if (format ?? multipleOf ?? minItems ?? maxItems ?? loose)
        return brokenAssertions(variant.rules, value).length === 0
      return variant.kind === 'any' || (variant.kind === kind && !breaksRules(variant, value))
    })
  } catch {
    // A library's pattern need not be one that JSON Schema allows.
    return true
  }
}

// A library tries the members of a plain union in turn, each on all that is within the value. Through a recursive
// union that takes exponential time. No library can be told to stop, so its reads of such values are counted.

import { BodyError } from '../../errors.ts'
import { type Group, hasChildren } from '../../values/value.ts'
import { variantFor } from '../coercion/variants.ts'
import type { Run } from '../messages/library-issue.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'

/** A value is watched if the unions around it give more ways to reach it. */
const MOST_WAYS = 64
const FREE_READS = 100_000
const READS_PER_VALUE = 8

export function limitingWork(run: Run, root: Shape): Run {
  return async (input) => {
    const meter = new Meter()
    meter.watch(root, input, 1)
    try {
      return await run(input)
    } finally {
      meter.stop()
    }
  }
}

class Meter {
  #readsLeft = FREE_READS
  readonly #watched: [parent: Group, key: string, child: unknown][] = []

  watch(shape: Shape, value: unknown, ways: number): void {
    if (!hasChildren(value) || shape.kind === 'any') return
    const meant = shape.kind === 'union' ? variantFor(shape, value, false) : shape
    const fieldOf = (variant: Shape, key: string): Shape =>
      (variant.kind === 'array' ? variant.item(Number(key)) : variant.field(key)) ?? ANYTHING
    for (const [key, child] of Object.entries(value)) {
      if (!hasChildren(child)) continue
      const readers = shape.variants.filter(
        (one) => one.kind === meant.kind && fieldOf(one, key).kind !== 'any',
      )
      const field = fieldOf(readers.includes(meant) ? meant : (readers[0] ?? meant), key)
      const waysToChild = ways * Math.max(readers.length, 1)
      this.watch(field, child, waysToChild)
      if (waysToChild > MOST_WAYS) this.#count(value as Group, key, child)
    }
  }

  /** Throws if the limit was passed, as a library may have caught that. */
  stop(): void {
    const isSpent = this.#readsLeft < 0
    this.#readsLeft = Infinity
    for (const [parent, key, child] of this.#watched) {
      if (Object.getOwnPropertyDescriptor(parent, key)?.get) put(parent, key, child)
    }
    if (isSpent) throw tooMuchWork()
  }

  #count(parent: Group, key: string, child: object): void {
    const size = 1 + Object.keys(child).length
    this.#readsLeft += size * READS_PER_VALUE
    this.#watched.push([parent, key, child])
    Object.defineProperty(parent, key, {
      get: () => {
        this.#readsLeft -= size
        if (this.#readsLeft < 0) throw tooMuchWork()
        return child
      },
      set(value) {
        put(this, key, value)
      },
    })
  }
}

/** The library may have frozen the parent, whose getter then stays. */
function put(parent: object, key: string, value: unknown): void {
  Reflect.defineProperty(parent, key, { value, writable: true })
}

function tooMuchWork(): BodyError {
  const message =
    'The body is nested too deeply for a union that has to try each of its members (use a discriminated one)'
  return new BodyError('limit_exceeded', message, { limit: 'depth' })
}

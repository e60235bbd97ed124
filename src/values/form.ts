import type { Limits } from '../limits.ts'
import { coerce } from './coerce.ts'
import type { Content } from './fields.ts'
import { type GroupCount, parseJson } from './json.ts'
import { APPEND, parsePath } from './path.ts'
import { type NameTest, Tree } from './tree.ts'
import type { Entry, Value } from './value.ts'

/** An option of `bind`'s: whether a field whose name clashes with an earlier one may be left out of the value. */
export const MAY_LEAVE_OUT: unique symbol = Symbol()

export interface ValueOptions {
  /** Read `true`, `false`, `null` and plain decimals as such. Default true. */
  coerce?: boolean
  /** Read `a[b]` and `a.b` as paths. Default true. */
  nest?: boolean
}

/** Collects a form's fields. Each is nested as it comes, so that a bad name stops the request early. */
export class Form {
  readonly #entries: Entry[] = []
  /** The values of the JSON-typed entries. */
  #parsed: Map<Entry, Value> | undefined
  #heldPlaces: { name: string; position: number }[] | undefined
  readonly #jsonGroups: GroupCount = { total: 0 }
  readonly #tree: Tree
  readonly #limits: Limits
  readonly #coerces: boolean
  readonly #nests: boolean
  readonly #mayLeaveOut: NameTest | undefined

  constructor(limits: Limits, options: ValueOptions & { [MAY_LEAVE_OUT]?: NameTest }) {
    this.#limits = limits
    this.#coerces = options.coerce !== false
    this.#nests = options.nest !== false
    this.#mayLeaveOut = options[MAY_LEAVE_OUT]
    this.#tree = new Tree(limits, this.#nests, this.#mayLeaveOut)
  }

  // V8 learns to put the arrays of a literal straight into old memory, which made small files 60% slower.
  add(...entry: Entry): void {
    const name = entry[0]
    const sent = entry[1]
    this.#tree.add(name, this.#coerces && typeof sent === 'string' ? coerce(sent) : sent)
    this.#entries.push(entry)
  }

  addJson(name: string, text: string): void {
    const value = parseJson(text, this.#limits, name, this.#jsonGroups)
    const entry: Entry = [name, text]
    this.#tree.add(name, value)
    this.#entries.push(entry)
    this.#parsed ??= new Map()
    this.#parsed.set(entry, value)
  }

  /** For a file that is left out. Only a row of `a[][x]` depends on it. */
  holdPlace(name: string): void {
    if (!this.#nests || !parsePath(name).slice(1, -1).includes(APPEND) || name.endsWith('[]')) return
    this.#tree.holdPlace(name)
    this.#heldPlaces ??= []
    this.#heldPlaces.push({ name, position: this.#entries.length })
  }

  finish(): Content {
    const entries = this.#entries
    return { value: this.#tree.finish(), entries, sent: () => this.#rebuild(entries, false) }
  }

  /** The fields so far, which later ones leave unchanged. */
  snapshot(): () => Content {
    const count = this.#entries.length
    return () => {
      const entries = this.#entries.slice(0, count)
      return {
        value: this.#rebuild(entries, this.#coerces),
        entries,
        sent: () => this.#rebuild(entries, false),
      }
    }
  }

  #rebuild(entries: Entry[], coerces: boolean): Value {
    const tree = new Tree(this.#limits, this.#nests, this.#mayLeaveOut)
    const held = this.#heldPlaces ?? []
    let nextHeld = 0
    for (const [position, entry] of entries.entries()) {
      while (held[nextHeld]?.position === position) tree.holdPlace(held[nextHeld++].name)
      const [name, sent] = entry
      if (this.#parsed?.has(entry)) tree.add(name, this.#parsed.get(entry) as Value)
      else tree.add(name, coerces && typeof sent === 'string' ? coerce(sent) : sent)
    }
    return tree.finish()
  }
}

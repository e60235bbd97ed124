import { BodyError, overLimit, quote, subjectOf } from '../errors.ts'
import type { Limits } from '../limits.ts'
import { protoRefused } from './json.ts'
import { APPEND, type Step, stepBefore, stepsOf } from './path.ts'
import { childOf, type Group, hasChildren, UPLOAD, type Value } from './value.ts'

const FAR_INDEX = 2 ** 30
const NO_FILE = Symbol() as unknown as Value

export type NameTest = (name: string) => boolean

/** Builds the nested value of a form, one field at a time. */
export class Tree {
  readonly #root: Group = {}
  /** Lists made by `[]` or a repeated name, in which an index may refer only to `#indexedRows`. */
  #appended: Set<Value | undefined> | undefined
  /** jQuery numbers the groups and lists in a list, and sends its plain values with `[]`. */
  #indexedRows: Map<Value[], Set<number>> | undefined
  /** What came as JSON, which is whole as it is. */
  #sealed: Set<Value | undefined> | undefined
  #needsTidying = false
  #groups = 0
  #name = ''
  readonly #limits: Limits
  readonly #nests: boolean
  readonly #mayLeaveOut: NameTest | undefined

  constructor(limits: Limits, nests: boolean, mayLeaveOut?: NameTest) {
    this.#limits = limits
    this.#nests = nests
    this.#mayLeaveOut = mayLeaveOut
  }

  add(name: string, value: Value): void {
    const first = this.#nests ? stepsOf(name) : stepBefore(undefined, name)
    if (first.depth > this.#limits.depth) throw overLimit(subjectOf(name), 'depth', this.#limits, name)
    if (typeof value === 'object' && value !== null && !(UPLOAD in value)) {
      this.#sealed ??= new Set()
      this.#sealed.add(value)
    }
    this.#name = name
    try {
      this.#putInGroup(this.#root, first, value)
    } catch (error) {
      if ((error as BodyError).code !== 'field_conflict' || !this.#mayLeaveOut?.(name)) throw error
    }
  }

  /** Lets a file that is left out start or end a row of `a[][x]`, so that the next one is not moved up. */
  holdPlace(name: string): void {
    this.add(name, NO_FILE)
    this.#needsTidying = true
  }

  finish(): Group {
    if (this.#needsTidying) this.#tidy(this.#root)
    return this.#root
  }

  /** What `node` becomes with `value` at the path from `step` on. */
  #put(node: Value | undefined, step: Step | undefined, value: Value): Value {
    if (step === undefined) return node === undefined ? value : this.#append(node, step, value)
    if (step.key === APPEND) {
      if (!step.next && Array.isArray(node) && this.#isKeyed(node)) this.#openToValues(node)
      return this.#append(node, step.next, value)
    }
    if (node === undefined) this.#countGroup()
    else if (!this.#isKeyed(node)) return this.#putInRow(node as Value[], step, value)
    const { index } = step
    const parent = node ?? (index === 0 ? [] : {})
    if (Array.isArray(parent) && index >= 0 && index <= parent.length) {
      parent[index] = this.#put(index < parent.length ? parent[index] : undefined, step.next, value)
      return parent
    }
    this.#needsTidying ||= index >= 0
    return this.#putInGroup((Array.isArray(parent) ? { ...parent } : parent) as Group, step, value)
  }

  #putInGroup(group: Group, { key, index, next }: Step, value: Value): Group {
    if (key === '__proto__') throw protoRefused(this.#name)
    // V8 would make room for every index below this one, unless the object has once had a huge one.
    if (index > 16 && index < FAR_INDEX && !(FAR_INDEX in group)) {
      group[FAR_INDEX] = null
      delete group[FAR_INDEX]
    }
    const earlier = Object.hasOwn(group, key) ? group[key] : undefined
    const child = this.#put(earlier, next, value)
    if (child !== earlier) group[key] = child
    return group
  }

  #append(node: Value | undefined, step: Step | undefined, value: Value): Value[] {
    this.#appended ??= new Set()
    let list = node as Value[]
    if (!this.#appended.has(node)) {
      if (node !== undefined && (step || this.#isKeyed(node))) throw this.#conflict()
      list = node === undefined ? [] : [node]
      this.#countGroup()
      this.#appended.add(list)
    }
    const last = list.length - 1
    const fitsLast = last >= 0 && this.#hasRoom(list[last], step) && !this.#indexedRows?.get(list)?.has(last)
    const index = fitsLast ? last : last + 1
    list[index] = this.#put(list[index], step, value)
    return list
  }

  /** Lets `a[]` follow `a[0][x]`. */
  #openToValues(list: Value[]): void {
    if (!list.every((row) => this.#isKeyed(row) || this.#appended?.has(row))) return
    this.#appended ??= new Set()
    this.#appended.add(list)
    this.#indexedRows ??= new Map()
    this.#indexedRows.set(list, new Set(list.keys()))
  }

  /** Lets `a[1][x]` follow `a[]`, if the index is that of the next position or of an earlier such row. */
  #putInRow(list: Value[], { index, next }: Step, value: Value): Value[] {
    const rows = this.#indexedRows?.get(list) ?? new Set()
    if (!next || !this.#appended?.has(list) || (index !== list.length && !rows.has(index)))
      throw this.#conflict()
    this.#indexedRows ??= new Map()
    this.#indexedRows.set(list, rows.add(index))
    list[index] = this.#put(list[index], next, value)
    return list
  }

  /** In `a[][x]`, a key that the last element already has starts the next element. */
  #hasRoom(node: Value | undefined, step: Step | undefined): boolean {
    if (node === undefined || step === undefined) return node === undefined
    if (step.key === APPEND) return this.#appended?.has(node) === true
    return this.#isKeyed(node) && this.#hasRoom(childOf(node, step.key), step.next)
  }

  /** Whether `node` was made by names with keys or indexes, and so can take more of them. */
  #isKeyed(node: Value): boolean {
    if (typeof node !== 'object' || node === null || this.#sealed?.has(node)) return false
    return Array.isArray(node) ? !this.#appended?.has(node) : !(UPLOAD in node)
  }

  /** Drops the places that were only held, and makes arrays of the groups whose keys are exactly 0..n-1. */
  #tidy(parent: Group): void {
    for (const [key, child] of Object.entries(parent)) {
      if (child === NO_FILE) delete parent[key]
      if (!hasChildren(child) || this.#sealed?.has(child)) continue
      this.#tidy(child as Group)
      // Indexes come first among an object's keys, and in order, so the last key tells.
      const keys = Object.keys(child)
      if (keys.length === 0) delete parent[key]
      else if (this.#appended?.has(child) || keys.at(-1) === `${keys.length - 1}`)
        parent[key] = Object.values(child)
      else if (Array.isArray(child)) parent[key] = { ...child } as unknown as Group
    }
  }

  // Two bytes of a name make an object, so deep names alone could fill an isolate.
  #countGroup(): void {
    const max = Math.max(100_000, 10 * this.#limits.fields)
    if (++this.#groups <= max) return
    const message = `The form's names make more than ${max} groups and lists (limits.fields)`
    throw new BodyError('limit_exceeded', message, { limit: 'fields', field: this.#name })
  }

  #conflict(): BodyError {
    const field = this.#name
    const message = `Field ${quote(field)} clashes with an earlier one: a name holds a value, a list or a group`
    return new BodyError('field_conflict', message, { field })
  }
}

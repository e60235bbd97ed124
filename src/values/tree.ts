import { BodyError, quote, subjectOf } from '../errors.ts'
import { type Limits, overLimit } from '../limits.ts'
import { APPEND, indexOf, parsePath } from './path.ts'
import { childOf, type Group, isGroup, type Value } from './value.ts'

const FAR_INDEX = 2 ** 30

/** Builds the nested value of a form, one field at a time. */
export class Tree {
  readonly #root: Group = {}
  /** Lists made by `[]` or a repeated name, whose positions no index may refer to. */
  #appended: Set<Value | undefined> | undefined
  /** What came as JSON, which is whole as it is. */
  #sealed: Set<Value | undefined> | undefined
  #hasIndexesOutOfOrder = false
  #groups = 0
  #name = ''
  readonly #limits: Limits
  readonly #nests: boolean

  constructor(limits: Limits, nests: boolean) {
    this.#limits = limits
    this.#nests = nests
  }

  add(name: string, value: Value): void {
    const keys = this.#nests ? parsePath(name) : [name]
    if (keys.length > this.#limits.depth) throw overLimit(subjectOf(name), 'depth', this.#limits, name)
    if (typeof value === 'object' && (Array.isArray(value) || isGroup(value))) {
      this.#sealed ??= new Set()
      this.#sealed.add(value)
    }
    this.#name = name
    this.#putInGroup(this.#root, keys, 0, value)
  }

  finish(): Group {
    if (this.#hasIndexesOutOfOrder) this.#makeListsIn(this.#root)
    return this.#root
  }

  /** What `node` becomes with `value` at the keys from `at` on. */
  #put(node: Value | undefined, keys: string[], at: number, value: Value): Value {
    if (at === keys.length) return node === undefined ? value : this.#append(node, keys, at, value)
    if (keys[at] === APPEND) return this.#append(node, keys, at + 1, value)
    if (node === undefined) this.#countGroup()
    else if (!this.#isKeyed(node)) throw this.#conflict()
    const index = indexOf(keys[at])
    const parent = node ?? (index === 0 ? [] : {})
    if (Array.isArray(parent) && index >= 0 && index <= parent.length) {
      parent[index] = this.#put(parent[index], keys, at + 1, value)
      return parent
    }
    this.#hasIndexesOutOfOrder ||= index >= 0
    return this.#putInGroup((Array.isArray(parent) ? { ...parent } : parent) as Group, keys, at, value, index)
  }

  #putInGroup(group: Group, keys: string[], at: number, value: Value, index = -1): Group {
    const key = keys[at]
    if (key === '__proto__') {
      const field = this.#name
      throw new BodyError('bad_field_name', `${subjectOf(field)} has the forbidden key "__proto__"`, {
        field,
      })
    }
    // V8 would make room for every index below this one, unless the object has once had a huge one.
    if (index > 16 && index < FAR_INDEX && !(FAR_INDEX in group)) {
      group[FAR_INDEX] = null
      delete group[FAR_INDEX]
    }
    group[key] = this.#put(Object.hasOwn(group, key) ? group[key] : undefined, keys, at + 1, value)
    return group
  }

  #append(node: Value | undefined, keys: string[], at: number, value: Value): Value[] {
    this.#appended ??= new Set()
    let list = node as Value[]
    if (!this.#appended.has(node)) {
      if (node !== undefined && (at < keys.length || this.#isKeyed(node))) throw this.#conflict()
      list = node === undefined ? [] : [node]
      this.#countGroup()
      this.#appended.add(list)
    }
    const last = list.length - 1
    const index = last >= 0 && this.#hasRoom(list[last], keys, at) ? last : last + 1
    list[index] = this.#put(list[index], keys, at, value)
    return list
  }

  /** In `a[][x]`, a key that the last element already has starts the next element. */
  #hasRoom(node: Value | undefined, keys: string[], at: number): boolean {
    if (node === undefined || at === keys.length) return node === undefined
    if (keys[at] === APPEND) return this.#appended?.has(node) === true
    return this.#isKeyed(node) && this.#hasRoom(childOf(node, keys[at]), keys, at + 1)
  }

  /** Whether `node` was made by names with keys or indexes, and so can take more of them. */
  #isKeyed(node: Value): boolean {
    return (Array.isArray(node) ? !this.#appended?.has(node) : isGroup(node)) && !this.#sealed?.has(node)
  }

  /** Turns the groups whose keys have proved to be exactly 0..n-1 into arrays. */
  #makeListsIn(parent: Group): void {
    for (const [key, child] of Object.entries(parent)) {
      if (!(Array.isArray(child) || isGroup(child)) || this.#sealed?.has(child)) continue
      this.#makeListsIn(child as Group)
      // Indexes come first among an object's keys, and in order, so the last key tells.
      const keys = Object.keys(child)
      if (isGroup(child) && keys.at(-1) === `${keys.length - 1}`) parent[key] = Object.values(child)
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

// Finds the text in a submission that may name a stored file, so that the file can take its place.

import { formatPath } from '../../values/path.ts'
import { type Group, hasChildren, isUpload, type Upload, type Value } from '../../values/value.ts'
import { isBlankText, listedValues } from '../coercion/controls.ts'
import { embeddedJson, jsonIn } from '../coercion/embedded-json.ts'
import type { Reading } from '../coercion/walk.ts'
import { JSON_HINT } from '../form-hints.ts'
import { type FileTest, type Route, routesAfter, routesFrom, withItems } from '../shape/routes.ts'
import type { Shape } from '../shape/shape.ts'
import { referenceOf } from './kept-files.ts'

type Put = (value: Value) => void

export interface Reference {
  text: string
  /** As sent. */
  keys: string[]
  routes: Route[]
  /** Set if JSON has sent the file's whole description, which then has to be true. */
  claim?: Partial<Upload>
  /** Puts the file into the input. Missing if a later value of the same field has replaced this one. */
  put?: (file: Upload) => void
}

/** Where a value was sent, and what the schema allows there. */
interface Spot {
  routes: Route[]
  keys: string[]
  isForm: boolean
}

interface Search {
  reading: Reading
  isFileField: FileTest
  isReference(text: string): boolean
}

export class References {
  /** A copy of what was sent, without the files that the form has removed or replaced. */
  input: Value
  readonly found: Reference[] = []
  /** The groups and lists in `input` that have a reference somewhere within. */
  readonly holders = new Set<Value>()
  /** Those of them that were sent as JSON text. */
  readonly parsed = new Set<Value>()
  readonly #search: Search

  constructor(root: Shape, sent: Value, search: Search) {
    this.#search = search
    this.input = sent
    const spot = { routes: routesFrom(root), keys: [], isForm: search.reading.isForm }
    this.#walk(sent, spot, (value) => (this.input = value))
  }

  #walk(sent: Value, spot: Spot, put: Put): void {
    if (spot.routes.length === 0) return
    const json = this.#jsonIn(sent, spot)
    const isContainer = ({ shape }: Route): boolean => shape.kind === 'array' || shape.kind === 'object'
    if (json !== undefined) this.#walkJson(json, spot, put)
    else if (spot.isForm && this.#takesFile(spot) && !spot.routes.some(isContainer))
      this.#chooseOne(sent, spot, put)
    else if (
      referenceOf(sent) !== undefined &&
      !isUpload(sent) &&
      this.#takesFile(spot) &&
      !spot.routes.some(isContainer)
    )
      this.#noteDescribed(sent, spot, put)
    else if (hasChildren(sent)) put(this.#copy(sent, spot))
    else if (typeof sent === 'string') {
      // One value fills a list.
      const item = { ...spot, routes: withItems(spot.routes, spot.keys) }
      // A field that takes anything takes a streamed file, which may come back as a draft.
      const takesAnything = item.routes.some(({ shape, isNamed }) => shape.kind === 'any' && isNamed)
      if (!takesAnything && !this.#takesFile(item)) return
      if (this.#isRemoved([...spot.keys, '0'])) put([])
      else this.#note(sent, item, put)
    }
  }

  #copy(sent: Value[] | Group, { routes, keys, isForm }: Spot): Value {
    const copy = (Array.isArray(sent) ? [...sent] : { ...sent }) as Group
    const before = this.found.length
    const isList = routes.some(({ shape }) => shape.kind === 'array')
    for (const [key, child] of Object.entries(sent)) {
      const spot = { routes: routesAfter(routes, key, keys), keys: [...keys, key], isForm }
      if (!isList || !this.#isRemoved(spot.keys)) this.#walk(child, spot, (value) => (copy[key] = value))
    }
    if (this.found.length > before) this.holders.add(copy)
    return copy
  }

  #walkJson(json: Value, spot: Spot, put: Put): void {
    const copy = hasChildren(json) ? this.#copy(json, { ...spot, isForm: false }) : json
    if (!this.holders.has(copy)) return
    this.parsed.add(copy)
    put(copy)
  }

  /** A field for one file may get the one that it had, and then the one that was chosen in its place. */
  #chooseOne(sent: Value, spot: Spot, put: Put): void {
    const { keys } = spot
    const filled = (listedValues(sent) ?? [sent]).filter((value) => !isBlankText(value))
    const isRemoved = (value: Value, at: number): boolean =>
      typeof value === 'string' &&
      (this.#isRemoved([...keys, `${at}`]) || (at === 0 && this.#isRemoved(keys)))
    const left = filled.filter((value, at) => !isRemoved(value, at))
    const texts = left.filter((value) => typeof value === 'string')
    const files = left.filter(isUpload)
    if (filled.length === 0 || files.length > 1 || files.length + texts.length < left.length) return
    // These may as well be a list, in a field of which the shape says little.
    if (left.length > 1 && !texts.some(this.#search.isReference)) return
    const chosen = files[0] ?? texts.pop() ?? ''
    put(chosen)
    if (typeof chosen === 'string') this.#note(chosen, spot, put)
    if (texts.length > 0) this.#note(texts[0], spot)
  }

  #note(text: string, { keys, routes }: Spot, put?: Put): void {
    if (this.#search.isReference(text)) this.found.push({ text, keys, routes, put })
  }

  #noteDescribed(sent: Value, { keys, routes }: Spot, put: Put): void {
    const text = referenceOf(sent) as string
    put(text)
    this.found.push({ text, keys, routes, put, claim: sent as Partial<Upload> })
  }

  #jsonIn(sent: Value, { routes, keys, isForm }: Spot): Value | undefined {
    const { blobs, hints, limits } = this.#search.reading
    const text = isUpload(sent) ? blobs.get(sent) : sent
    if (typeof text !== 'string') return undefined
    if (isForm && hints.blanks?.get(formatPath(keys)) === JSON_HINT) return jsonIn(text, limits)
    return embeddedJson({ variants: routes.map(({ shape }) => shape) }, text, limits, text !== sent)
  }

  #takesFile({ routes, keys }: Spot): boolean {
    return routes.some((route) => this.#search.isFileField(route, keys))
  }

  #isRemoved(keys: string[]): boolean {
    const { removed } = this.#search.reading.hints
    return removed.size > 0 && removed.has(formatPath(keys))
  }
}

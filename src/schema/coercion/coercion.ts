import type { Limits } from '../../limits.ts'
import { toBoolean } from '../../values/convert.ts'
import { parseJson } from '../../values/json.ts'
import { formatPath } from '../../values/path.ts'
import { childOf, type Group, isGroup, isUpload, type Upload, type Value } from '../../values/value.ts'
import { fileProblem } from '../files/file-rules.ts'
import type { FormHints } from '../form-hints.ts'
import { type Finding, NOT_A_FILE, UNKNOWN_FIELD } from '../issues.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'
import { isBlank } from '../tree.ts'
import { completeTime, fromText } from './scalars.ts'
import { itemsOf, variantFor } from './variants.ts'

interface CoercionOptions {
  /** A form or a query, in which all is text and an unticked box sends nothing; otherwise JSON. */
  isForm: boolean
  /** The top-level fields from the path, a header or the query, which are text even beside JSON. */
  textFields: Set<string>
  hints: FormHints
  limits: Limits
  /** The text of the files that are JSON blobs. */
  blobs: Map<Upload, string>
  strict?: boolean
  /** A library fills in its own defaults; plain JSON Schema does not. */
  fillsDefaults?: boolean
  /** Give the data its structure only, to show it again: text stays as typed, and files are left out. */
  asTyped?: boolean
}

/** Where a value was sent, and where it ends up once the gaps in lists have closed. */
interface Place {
  sentKeys: string[]
  keys: string[]
  isForm: boolean
}

/** One walk over what was sent, which makes of it what the schema expects. What does not convert stays as it is. */
export class Coercion {
  readonly result: unknown
  /** What the validator cannot see for itself. */
  readonly findings: Finding[] = []
  /** The files in the result, each with its field's shape and keys. */
  readonly files = new Map<Upload, { shape: Shape; keys: string[] }>()
  readonly #options: CoercionOptions

  constructor(shape: Shape, sent: Value, options: CoercionOptions) {
    this.#options = options
    this.result = this.#value(shape, sent, { sentKeys: [], keys: [], isForm: options.isForm })
  }

  #value(declared: Shape, sent: Value, place: Place, mayFillList = true): unknown {
    if (sent === null || (sent === '\0' && (place.isForm || declared.nullable))) return null
    if (typeof sent === 'string' && declared.rules['~asSent']) return sent
    // JSON holds no files, so where the schema says nothing there is nothing to do.
    if (declared.kind === 'any' && !place.isForm) return sent
    const blob = isUpload(sent) ? this.#options.blobs.get(sent) : undefined
    const json = this.#embeddedJson(declared, blob ?? sent)
    if (json !== undefined) return this.#value(declared, json, { ...place, isForm: false }, mayFillList)
    if (blob !== undefined) return blob

    const shape = declared.kind === 'union' ? variantFor(declared, sent, place.isForm) : declared
    if (shape.kind === 'array' && (mayFillList || itemsOf(sent))) return this.#list(shape, sent, place)
    if (isUpload(sent)) return this.#file(shape, sent, place)
    if (shape.kind === 'file') this.findings.push({ keys: place.keys, ...NOT_A_FILE })
    if (typeof sent !== 'object') return this.#scalar(shape, sent, place)
    // A form's `scores[0]` makes a list, which may be meant as a record by id.
    if (shape.kind === 'object' && (isGroup(sent) || place.isForm)) {
      return this.#object(shape, { ...sent } as Group, place, declared)
    }
    if (isGroup(sent)) return this.#object(ANYTHING, sent, place)
    if (!Array.isArray(sent)) return sent
    const tick = shape.kind === 'boolean' && place.isForm ? anyTicked(sent) : undefined
    return tick ?? sent.map((item, index) => this.#value(ANYTHING, item, within(place, `${index}`)))
  }

  #scalar(shape: Shape, sent: string | number | boolean, { isForm }: Place): unknown {
    const { asTyped, hints } = this.#options
    if (typeof sent !== 'string') {
      return shape.kind === 'bigint' && Number.isSafeInteger(sent) && !asTyped ? BigInt(sent) : sent
    }
    // A browser sends each line break as CRLF, though it showed and counted one character.
    const text = isForm && hints.blanks ? sent.replaceAll('\r\n', '\n') : sent
    if (asTyped && shape.kind !== 'boolean') return text
    return fromText(shape, text) ?? (isForm ? completeTime(shape.rules, text) : text)
  }

  #file(shape: Shape, file: Upload, { keys }: Place): Upload | undefined {
    const problem = fileProblem(shape, file)
    if (problem) this.findings.push({ keys, ...problem })
    this.files.set(file, { shape, keys })
    return this.#options.asTyped ? undefined : file
  }

  #object(shape: Shape, sent: Group, place: Place, union = shape): Record<string, unknown> {
    const result: Record<string, unknown> = {}
    const { fields, rules } = shape
    for (const key of new Set([...fields.keys(), ...(rules.required ?? []), ...Object.keys(sent)])) {
      const field = shape.field(key)
      const member = childOf(sent, key)
      const at = within(place, key)
      at.isForm ||= place.keys.length === 0 && this.#options.textFields.has(key)
      // A form has the controls of every member of a union, and sends them all.
      const isOtherVariants = !field && place.isForm && union.fields.has(key)
      if (isOtherVariants && (union.tag !== undefined || isBlank(member))) continue
      if (!field && member !== undefined && this.#options.strict)
        this.findings.push({ keys: at.keys, ...UNKNOWN_FIELD })
      let value = this.#member(field ?? ANYTHING, member, shape.requires(key), at)
      if (value === undefined && this.#options.fillsDefaults) value = structuredClone(field?.rules.default)
      if (value !== undefined) result[key] = value
      // A validator would take the inherited `constructor` for the absent field of that name.
      else if (field && key in result) Object.setPrototypeOf(result, null)
    }
    return result
  }

  #member(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    if (!place.isForm) {
      const absent = sent === undefined || (sent === '' && !required && isNeverText(shape))
      return absent ? undefined : this.#value(shape, sent, place)
    }
    if (!isBlank(sent)) return this.#value(shape, sent as Value, place)
    const hint = this.#hintAt(place)
    if (hint) return this.#hinted(hint, shape, sent, place)
    if (sent === '' && shape.acceptsEmptyText) return sent
    if (shape.kind === 'array') {
      const list = this.#list(shape, sent || [], place)
      if (list.length > 0 || (required && !shape.nullable)) return list
    }
    if (shape.kind === 'any') return sent
    if (!required) return undefined
    if (shape.nullable) return shape.kind === 'boolean' && sent === undefined ? false : null
    if (shape.kind === 'boolean' || shape.kind === 'object') return this.#empty(shape, sent, place)
    // The schema may have its own words for text that is too short.
    const isWorthJudging = typeof sent === 'object' || (shape.kind === 'string' && !shape.choices)
    return isWorthJudging && sent !== undefined ? this.#value(shape, sent, place) : undefined
  }

  #list(shape: Shape, sent: Value, place: Place): unknown[] {
    if (!place.isForm && Array.isArray(sent)) {
      return sent.map((item, index) => this.#value(shape.item(index), item, within(place, `${index}`)))
    }
    const items = itemsOf(sent)
    if (!items) {
      const only = this.#value(shape.item(0), sent, within(place, '0'), false)
      return only === undefined ? [] : [only]
    }
    if (shape.places.length > 0) return this.#tuple(shape, items, place)
    // A row of unticked boxes sends nothing at all.
    for (let index = 0; this.#hintAt(within(place, `${index}`)); index++) {
      items.set(`${index}`, items.get(`${index}`))
    }
    const list: unknown[] = []
    for (const key of [...items.keys()].sort((one, other) => Number(one) - Number(other))) {
      const row = this.#row(shape.item(0), items.get(key), within(place, key, `${list.length}`))
      if (row !== undefined) list.push(row)
    }
    return list
  }

  #row(shape: Shape, sent: Value | undefined, place: Place): unknown {
    const { removed } = this.#options.hints
    if (removed.size > 0 && removed.has(formatPath(place.sentKeys))) return undefined
    if (!isBlank(sent)) return this.#value(shape, sent as Value, place)
    const hint = this.#hintAt(place)
    if (hint) return this.#hinted(hint, shape, sent, place)
    return sent === '' && shape.acceptsEmptyText ? sent : undefined
  }

  /** Each of a tuple's places has its meaning, so gaps stay open. */
  #tuple(shape: Shape, items: Map<string, Value | undefined>, place: Place): unknown[] {
    const { places, rules } = shape
    const beyond = [...items.keys()].filter((key) => Number(key) >= places.length)
    const tuple = [...places.keys(), ...beyond].map((key, index) =>
      this.#member(
        shape.item(index),
        items.get(`${key}`),
        index < (rules.minItems ?? 0),
        within(place, `${key}`, `${index}`),
      ),
    )
    return tuple.slice(0, tuple.findLastIndex((item) => item !== undefined) + 1)
  }

  #hintAt({ sentKeys }: Place): unknown {
    return this.#options.hints.blanks?.get(formatPath(sentKeys))
  }

  #hinted(hint: unknown, shape: Shape, sent: Value | undefined, place: Place): unknown {
    if (hint === 'null') return null
    return hint === 'empty' ? this.#empty(shape, sent, place) : undefined
  }

  #empty(shape: Shape, sent: Value | undefined, place: Place): unknown {
    const has = (wanted: string): boolean => shape.variants.some(({ kind }) => kind === wanted)
    if (typeof sent === 'object') return this.#value(shape, sent, place)
    if (sent === '' && shape.acceptsEmptyText) return sent
    if (has('object')) return this.#value(shape, {}, place)
    if (has('array')) return this.#value(shape, [], place)
    return has('boolean') ? false : undefined
  }

  /** JSON sent as text, for a field that takes an object or a list and no text. */
  #embeddedJson({ variants }: Shape, text: Value): Value | undefined {
    if (typeof text !== 'string' || !/^\s*[[{]/.test(text)) return undefined
    const takes = (wanted: string): Shape | undefined => variants.find(({ kind }) => kind === wanted)
    if (takes('string') || !(takes('object') ?? takes('array'))) return undefined
    try {
      const json = parseJson(text, this.#options.limits)
      // For a list of strings, "[1]" is more likely its one item.
      const wantsTexts = !takes('object') && takes('array')?.item(0).kind === 'string'
      const isTexts = Array.isArray(json) && json.every((item) => typeof item === 'string')
      return wantsTexts && !isTexts ? undefined : json
    } catch {
      return undefined
    }
  }
}

function within({ sentKeys, keys, isForm }: Place, sentKey: string, key = sentKey): Place {
  return { sentKeys: [...sentKeys, sentKey], keys: [...keys, key], isForm }
}

function isNeverText({ kind }: Shape): boolean {
  return kind === 'number' || kind === 'bigint' || kind === 'date' || kind === 'file'
}

/** A hidden input and a checkbox may share a name. */
function anyTicked(sent: Value[]): boolean | undefined {
  const ticks = sent.map((item) => (typeof item === 'string' ? toBoolean(item || 'false') : undefined))
  return ticks.includes(undefined) ? undefined : ticks.includes(true)
}

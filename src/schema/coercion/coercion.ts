import type { Limits } from '../../limits.ts'
import { formatPath } from '../../values/path.ts'
import { childOf, type Group, isGroup, isUpload, type Upload, type Value } from '../../values/value.ts'
import { fileProblem } from '../files/file-rules.ts'
import type { FormHints } from '../form-hints.ts'
import { type Finding, NOT_A_FILE, UNKNOWN_FIELD } from '../issues.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'
import { isBlank } from '../tree.ts'
import { isBlankText, isNeverText, meantBy } from './controls.ts'
import { embeddedJson } from './embedded-json.ts'
import { placeKeys, type Rows, rowsOf, withGaps } from './rows.ts'
import { completeTime, fromText } from './scalars.ts'
import { chosenFor, isForOtherVariant, takesEmptyGroup, variantFor } from './variants.ts'

export type Replacements = Map<string, string | null | undefined>

export interface CoercionOptions {
  /** A form or a query, in which all is text and an unticked box sends nothing; otherwise JSON. */
  isForm: boolean
  /** The top-level fields from the path, a header or the query, which are text even beside JSON. */
  textFields: Set<string>
  hints: FormHints
  limits: Limits
  /** The text of the files that are JSON blobs. */
  blobs: Map<Upload, string>
  /** What stands in for the values of empty controls, by the path that they were sent with. */
  replaced: Replacements
  strict?: boolean
  /** A library fills in its own defaults; plain JSON Schema does not. */
  fillsDefaults?: boolean
  /** Give the data its structure only, to show it again: text stays as typed, and files are left out. */
  asTyped?: boolean
  /** Leave each row of a list under the key that it was sent with. */
  keepsGaps?: boolean
}

/** A control that was left empty, and that reaches the validator as text or as null. */
export interface BlankField {
  value: string | null
  /** What to give the validator if this value turns out to be wrong. */
  instead: null | undefined
  /** Whether the data can be valid with that. */
  mayBeLeftOut: boolean
  shape: Shape
  keys: string[]
  sentPath: string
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
  readonly blanks: BlankField[] = []
  /** The paths that rows were sent with, by their paths in the result, where the two differ. */
  readonly moves = new Map<string, string>()
  readonly #options: CoercionOptions

  constructor(shape: Shape, sent: Value, options: CoercionOptions) {
    this.#options = options
    this.result = this.#value(shape, sent, { sentKeys: [], keys: [], isForm: options.isForm })
  }

  #value(given: Shape, sent: Value, place: Place, mayFillList = true): unknown {
    if (sent === null || (sent === '\0' && (place.isForm || given.nullable))) return null
    const declared = chosenFor(given, sent, place.isForm)
    if (typeof sent === 'string' && declared.rules['~asSent']) return sent
    // JSON holds no files, so where the schema says nothing there is nothing to do.
    if (declared.kind === 'any' && !place.isForm) return sent
    const blob = isUpload(sent) ? this.#options.blobs.get(sent) : undefined
    const json = embeddedJson(declared, blob ?? sent, this.#options.limits)
    if (json !== undefined) return this.#value(declared, json, { ...place, isForm: false }, mayFillList)
    if (blob !== undefined) return blob

    const shape = declared.kind === 'union' ? variantFor(declared, sent, place.isForm) : declared
    if (shape.kind === 'array' && (mayFillList || rowsOf(sent, shape))) return this.#list(shape, sent, place)
    if (isUpload(sent)) return this.#file(shape, sent, place, declared)
    if (shape.kind === 'file') this.findings.push({ keys: place.keys, ...NOT_A_FILE })
    if (typeof sent !== 'object') return this.#scalar(shape, sent, place)
    // A form's `scores[0]` makes a list, which may be meant as a record by id.
    if (shape.kind === 'object' && (isGroup(sent) || place.isForm)) {
      return this.#object(shape, { ...sent } as Group, place, declared)
    }
    if (isGroup(sent)) return this.#object(ANYTHING, sent, place)
    if (!Array.isArray(sent)) return sent
    return sent.map((item, index) => this.#value(ANYTHING, item, within(place, `${index}`)))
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

  #file(shape: Shape, file: Upload, { keys }: Place, union: Shape): Upload | undefined {
    const problem = fileProblem(shape, file, union)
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
      if (!field && place.isForm && isForOtherVariant(union, sent, key)) continue
      if (!field && member !== undefined && this.#options.strict)
        this.findings.push({ keys: at.keys, ...UNKNOWN_FIELD })
      const value = this.#member(field ?? ANYTHING, member, shape.requires(key), at)
      if (value !== undefined) result[key] = value
      // A validator would take the inherited `constructor` for the absent field of that name.
      else if (field && key in result) Object.setPrototypeOf(result, null)
    }
    return result
  }

  #member(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    const value = place.isForm
      ? this.#formField(shape, meantBy(shape, sent), required, place)
      : this.#jsonField(shape, sent, required, place)
    const isBlankValue =
      isBlankText(value) || (value === null && place.isForm && isBlank(meantBy(shape, sent)))
    return this.#orDefault(shape, isBlankValue ? this.#blank(shape, value, required, place) : value)
  }

  #jsonField(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    const absent = sent === undefined || (!required && isBlankText(sent) && isNeverText(shape))
    return absent ? undefined : this.#value(shape, sent, place)
  }

  #formField(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    if (!isBlank(sent)) return this.#value(shape, sent as Value, place)
    const hint = this.#hintAt(place)
    if (hint) return this.#hinted(hint, shape, sent, place)
    if (sent === '' && shape.acceptsEmptyText) return sent
    if (shape.kind === 'array') {
      const list = this.#list(shape, sent || [], place)
      const hasRows = Object.keys(list).length > 0 && (typeof sent === 'object' || shape.places.length === 0)
      if (hasRows || (required && !shape.nullable)) return list
    }
    if (shape.kind === 'any') return sent
    if (!required) return sent !== undefined && shape.isNullWhenCleared ? null : undefined
    const unticked = shape.kind === 'boolean' ? false : shape.rules['~unticked']
    if (unticked !== undefined && (sent === undefined || !shape.nullable)) return unticked
    if (shape.nullable) return null
    if (takesEmptyGroup(shape)) return this.#empty(shape, sent, place)
    // The schema may have its own words for text that is too short.
    const isWorthJudging = typeof sent === 'object' || (shape.kind === 'string' && !shape.choices)
    return isWorthJudging && sent !== undefined ? this.#value(shape, sent, place) : undefined
  }

  #list(shape: Shape, sent: Value, place: Place): object {
    if (!place.isForm && Array.isArray(sent)) {
      return sent.map((item, index) => {
        const at = within(place, `${index}`)
        const value = this.#value(shape.item(index), item, at)
        return isBlankText(value) ? this.#blank(shape.item(index), value, true, at) : value
      })
    }
    const rows = place.isForm && isBlankText(sent) ? new Map([['0', sent]]) : rowsOf(sent, shape)
    if (!rows) {
      const only = this.#value(shape.item(0), sent, within(place, '0'), false)
      return only === undefined ? [] : [only]
    }
    return shape.places.length > 0 ? this.#tuple(shape, rows, place) : this.#rows(shape.item(0), rows, place)
  }

  #rows(shape: Shape, sentRows: Rows<Value>, place: Place): object {
    const { hints, keepsGaps } = this.#options
    // A row of unticked boxes sends nothing at all.
    const hinted: Rows<Value> = new Map()
    while (
      this.#hintAt(within(place, `${hinted.size}`)) ||
      (hints.blanks && sentRows.has(`${hinted.size}`))
    ) {
      hinted.set(`${hinted.size}`, undefined)
    }
    const rows: Rows<unknown> = new Map()
    for (const [key, sent] of new Map([...hinted, ...sentRows])) {
      const at = within(place, key, `${rows.size}`)
      if (hints.removed.size > 0 && hints.removed.has(formatPath(at.sentKeys))) continue
      const value = this.#row(shape, meantBy(shape, sent), at)
      const row = isBlankText(value) ? this.#blank(shape, value, false, at) : value
      if (row === undefined && (!shape.keepsBlankRow || sent === undefined || this.#hintAt(at))) continue
      if (key !== `${rows.size}`) this.moves.set(formatPath(at.keys), formatPath(at.sentKeys))
      rows.set(key, this.#orDefault(shape, row))
    }
    return keepsGaps ? withGaps(rows) : [...rows.values()]
  }

  #row(shape: Shape, sent: Value | undefined, place: Place): unknown {
    if (!isBlank(sent)) return this.#value(shape, sent as Value, place)
    const hint = this.#hintAt(place)
    if (hint) return this.#hinted(hint, shape, sent, place)
    if (sent === '' && shape.acceptsEmptyText) return sent
    // Blank rows may yet make a list of empty texts or of nulls.
    const list =
      typeof sent === 'object' && shape.kind === 'array' ? this.#list(shape, sent as Value, place) : []
    if (Object.keys(list).length > 0) return list
    return sent !== undefined && shape.nullable ? null : undefined
  }

  #tuple(shape: Shape, rows: Rows<Value>, place: Place): unknown[] {
    const tuple = placeKeys(shape, rows).map((key, index) => {
      const at = within(place, key, `${index}`)
      return this.#member(shape.item(index), rows.get(key), index < (shape.rules.minItems ?? 0), at)
    })
    return tuple.slice(0, tuple.findLastIndex((item) => item !== undefined) + 1)
  }

  /** Notes an empty control's value, so that the validator can be asked about it, or gives its replacement. */
  #blank(shape: Shape, first: string | null, required: boolean, { keys, sentKeys, isForm }: Place): unknown {
    const { replaced } = this.#options
    const sentPath = formatPath(sentKeys)
    const value = replaced.has(sentPath) ? replaced.get(sentPath) : first
    if (value === undefined || shape === ANYTHING) return value
    const instead = value !== null && shape.nullable ? null : undefined
    const mayBeLeftOut = isForm && (!required || instead === null)
    this.blanks.push({ value, instead, mayBeLeftOut, shape, keys, sentPath })
    return value
  }

  #orDefault({ rules }: Shape, value: unknown): unknown {
    return value === undefined && this.#options.fillsDefaults ? structuredClone(rules.default) : value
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
    return has('boolean') ? false : shape.rules['~unticked']
  }
}

function within({ sentKeys, keys, isForm }: Place, sentKey: string, key = sentKey): Place {
  return { sentKeys: [...sentKeys, sentKey], keys: [...keys, key], isForm }
}

import { formatPath } from '../../values/path.ts'
import {
  childOf,
  type Group,
  hasChildren,
  isGroup,
  isUpload,
  type Upload,
  type Value,
} from '../../values/value.ts'
import { fileProblem } from '../files/file-rules.ts'
import type { KeptFile } from '../files/kept-files.ts'
import { JSON_HINT } from '../form-hints.ts'
import { FILE_GONE, type Finding, MAX_ISSUES, NOT_A_FILE, type Problem, UNKNOWN_FIELD } from '../issues.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'
import { isBlank } from '../tree.ts'
import { isBlankText, isNeverText, meantBy } from './controls.ts'
import { embeddedJson, jsonIn } from './embedded-json.ts'
import { emptyField, noteBlank, orDefault } from './empty-fields.ts'
import { coerceList } from './lists.ts'
import { rowsOf } from './rows.ts'
import { completeTime, fromText, isTooLong } from './scalars.ts'
import { chosenFor, isForOtherVariant, variantFor } from './variants.ts'
import { type BlankField, type CoercionOptions, hintAt, type Place, type Walk, within } from './walk.ts'

export interface PlacedFile {
  shape: Shape
  keys: string[]
  /** It breaks a rule that the shape tells of, so no check of the schema's may read it. */
  isRefused: boolean
}

/** One walk over what was sent, which makes of it what the schema expects. What does not convert stays as it is. */
export class Coercion implements Walk {
  readonly root: Shape
  readonly result: unknown
  /** What the validator cannot see for itself. */
  readonly findings: Finding[] = []
  /** The files in the result. */
  readonly files = new Map<Upload, PlacedFile>()
  readonly blanks: BlankField[] = []
  readonly blanksByShape = new Map<Shape, number>()
  readonly moves = new Map<string, string>()
  readonly options: CoercionOptions
  /** The absent fields whose names every object inherits. Their objects have no prototype. */
  readonly inheritedNames = new Set<string>()
  /** Whether any of a form's text has been left with a CRLF. */
  hasCrlf = false
  /** Counts the values and the fields, also the absent ones. */
  size = 0
  /** Counts the groups and lists that stand where the schema has a union. */
  unions = 0

  constructor(shape: Shape, sent: Value, options: CoercionOptions) {
    this.root = shape
    this.options = options
    this.result = this.value(shape, sent, { sentKeys: [], keys: [], isForm: options.isForm })
  }

  value(given: Shape, sent: Value, place: Place, mayFillList = true): unknown {
    this.size++
    if (sent === null || (sent === '\0' && (place.isForm || given.nullable))) return null
    const { limits, named } = this.options
    if (place.isForm && named?.wasJson(sent))
      return this.value(given, sent, { ...place, isForm: false }, mayFillList)
    const declared = chosenFor(given, sent, place.isForm)
    if (typeof sent === 'string' && declared.rules['~asSent'] && !named?.gone.has(sent))
      return place.isForm ? this.#withLines(sent, place) : sent
    // Where the schema says nothing, JSON has nothing to convert.
    if (declared.kind === 'any' && !place.isForm && !named?.areIn(sent)) return sent
    const blob = isUpload(sent) ? this.options.blobs.get(sent) : undefined
    const isMarked = place.isForm && typeof sent === 'string' && hintAt(this, place) === JSON_HINT
    const json = isMarked
      ? jsonIn(sent, limits)
      : embeddedJson(declared, blob ?? sent, limits, blob !== undefined)
    if (json !== undefined) return this.value(declared, json, { ...place, isForm: false }, mayFillList)
    if (blob !== undefined) return blob

    const shape = declared.kind === 'union' ? variantFor(declared, sent, place.isForm) : declared
    if (shape !== declared && hasChildren(sent)) this.unions++
    if (shape.kind === 'array' && (mayFillList || rowsOf(sent, shape))) return this.list(shape, sent, place)
    if (isUpload(sent)) return this.#file(shape, sent, place, declared)
    if (
      named &&
      sent !== '' &&
      typeof sent === 'string' &&
      declared.variants.some(({ kind }) => kind === 'file')
    ) {
      if (named.gone.has(sent) || shape.kind === 'file' || shape === ANYTHING) return this.#gone(sent, place)
    }
    if (shape.kind === 'file') this.#find(place.keys, NOT_A_FILE)
    if (typeof sent !== 'object') return this.#scalar(shape, sent, place, declared)
    // A form's `scores[0]` makes a list, which may be meant as a record by id.
    if (shape.kind === 'object' && (isGroup(sent) || place.isForm)) {
      return this.#object(shape, { ...sent } as Group, place, declared)
    }
    if (isGroup(sent)) return this.#object(ANYTHING, sent, place)
    if (!Array.isArray(sent)) return sent
    return sent.map((item, index) => {
      const at = within(place, `${index}`)
      return item === '' ? noteBlank(this, ANYTHING, item, true, at) : this.value(ANYTHING, item, at)
    })
  }

  #scalar(shape: Shape, sent: string | number | boolean, place: Place, union: Shape): unknown {
    const { isForm, keys } = place
    const { asTyped, readings } = this.options
    const reading = readings?.size ? readings.get(formatPath(keys)) : undefined
    if (reading && reading !== 'lines') return fromText({ kind: reading }, `${sent}`) ?? sent
    if (typeof sent !== 'string') {
      return shape.kind === 'bigint' && Number.isSafeInteger(sent) && !asTyped ? BigInt(sent) : sent
    }
    const text = isForm ? this.#withLines(sent, place, union) : sent
    if (asTyped && shape.kind !== 'boolean') return text
    return fromText(shape, text) ?? (isForm ? completeTime(shape.rules, text) : text)
  }

  /** A browser sends each line break as CRLF, though it showed and counted one character. */
  #withLines(text: string, { keys }: Place, shape?: Shape): string {
    if (!text.includes('\r\n')) return text
    const { asTyped, hints, readings } = this.options
    const isKnown = shape && (hints.blanks || (!asTyped && isTooLong(shape, text)))
    if (isKnown || readings?.has(formatPath(keys))) return text.replaceAll('\r\n', '\n')
    this.hasCrlf = true
    return text
  }

  #file(shape: Shape, file: Upload, place: Place, union: Shape): unknown {
    const { asTyped, named, wasRefused } = this.options
    // The field is a file only in another member of a union.
    const text = shape.kind === 'string' ? named?.files.get(file)?.text : undefined
    if (text !== undefined) return text
    const { keys } = place
    const problem = fileProblem(shape, file, union)
    if (problem) this.#find(keys, problem)
    this.files.set(file, { shape, keys, isRefused: problem !== undefined || wasRefused(file) })
    return asTyped ? (asTyped(file) ?? this.#replacedAt(place)) : file
  }

  #find(keys: string[], problem: Problem): void {
    if (this.findings.length < MAX_ISSUES) this.findings.push({ keys, ...problem })
  }

  #gone(text: string, place: Place): unknown {
    this.#find(place.keys, FILE_GONE)
    return this.options.asTyped ? this.#replacedAt(place) : text
  }

  #replacedAt({ sentKeys }: Place): KeptFile | undefined {
    const file = this.options.named?.replaced.get(formatPath(sentKeys))
    return file && this.options.asTyped?.(file)
  }

  #object(shape: Shape, sent: Group, place: Place, union = shape): Record<string, unknown> {
    const result: Record<string, unknown> = {}
    const { fields, rules } = shape
    const { textFields, strict } = this.options
    for (const key of new Set([...fields.keys(), ...(rules.required ?? []), ...Object.keys(sent)])) {
      this.size++
      const field = shape.field(key)
      const member = childOf(sent, key)
      const isForm = place.isForm || (place.keys.length === 0 && textFields.has(key))
      // A form has the controls of every member of a union, and sends them all.
      if (!field && place.isForm && isForOtherVariant(union, sent, key)) continue
      if (!field && member !== undefined && strict) this.#find([...place.keys, key], UNKNOWN_FIELD)
      const value =
        member === undefined && !isForm
          ? orDefault(this, field ?? ANYTHING, undefined)
          : this.member(field ?? ANYTHING, member, shape.requires(key), { ...within(place, key), isForm })
      if (value !== undefined) result[key] = value
      // A validator would take the inherited `constructor` for the absent field of that name.
      else if (field && key in Object.prototype) {
        Object.setPrototypeOf(result, null)
        this.inheritedNames.add(key)
      }
    }
    return result
  }

  member(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    const value = place.isForm
      ? this.#formField(shape, meantBy(shape, sent), required, place)
      : this.#jsonField(shape, sent, required, place)
    const isBlankValue =
      isBlankText(value) || (value === null && place.isForm && isBlank(meantBy(shape, sent)))
    return orDefault(this, shape, isBlankValue ? noteBlank(this, shape, value, required, place) : value)
  }

  list(shape: Shape, sent: Value, place: Place): unknown[] {
    return coerceList(this, shape, sent, place)
  }

  #formField(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    return isBlank(sent)
      ? emptyField(this, shape, sent, required, place)
      : this.value(shape, sent as Value, place)
  }

  #jsonField(shape: Shape, sent: Value | undefined, required: boolean, place: Place): unknown {
    const absent = sent === undefined || (!required && isBlankText(sent) && isNeverText(shape))
    return absent ? undefined : this.value(shape, sent, place)
  }
}

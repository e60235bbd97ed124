import { formatPath } from '../../values/path.ts'
import { childOf, type Group, isGroup, isUpload, type Upload, type Value } from '../../values/value.ts'
import { fileProblem } from '../files/file-rules.ts'
import { JSON_HINT } from '../form-hints.ts'
import { type Finding, NOT_A_FILE, UNKNOWN_FIELD } from '../issues.ts'
import { ANYTHING, type Shape } from '../shape/shape.ts'
import { isBlank } from '../tree.ts'
import { isBlankText, isNeverText, meantBy } from './controls.ts'
import { embeddedJson, jsonIn } from './embedded-json.ts'
import { emptyField, noteBlank, orDefault } from './empty-fields.ts'
import { coerceList } from './lists.ts'
import { rowsOf } from './rows.ts'
import { completeTime, fromText } from './scalars.ts'
import { chosenFor, isForOtherVariant, variantFor } from './variants.ts'
import { type BlankField, type CoercionOptions, hintAt, type Place, type Walk, within } from './walk.ts'

/** One walk over what was sent, which makes of it what the schema expects. What does not convert stays as it is. */
export class Coercion implements Walk {
  readonly result: unknown
  /** What the validator cannot see for itself. */
  readonly findings: Finding[] = []
  /** The files in the result, each with its field's shape and keys. */
  readonly files = new Map<Upload, { shape: Shape; keys: string[] }>()
  readonly blanks: BlankField[] = []
  readonly moves = new Map<string, string>()
  readonly options: CoercionOptions

  constructor(shape: Shape, sent: Value, options: CoercionOptions) {
    this.options = options
    this.result = this.value(shape, sent, { sentKeys: [], keys: [], isForm: options.isForm })
  }

  value(given: Shape, sent: Value, place: Place, mayFillList = true): unknown {
    if (sent === null || (sent === '\0' && (place.isForm || given.nullable))) return null
    const declared = chosenFor(given, sent, place.isForm)
    if (typeof sent === 'string' && declared.rules['~asSent']) return sent
    // JSON holds no files, so where the schema says nothing there is nothing to do.
    if (declared.kind === 'any' && !place.isForm) return sent
    const blob = isUpload(sent) ? this.options.blobs.get(sent) : undefined
    const { limits } = this.options
    const isMarked = place.isForm && typeof sent === 'string' && hintAt(this, place) === JSON_HINT
    const json = isMarked
      ? jsonIn(sent, limits)
      : embeddedJson(declared, blob ?? sent, limits, blob !== undefined)
    if (json !== undefined) return this.value(declared, json, { ...place, isForm: false }, mayFillList)
    if (blob !== undefined) return blob

    const shape = declared.kind === 'union' ? variantFor(declared, sent, place.isForm) : declared
    if (shape.kind === 'array' && (mayFillList || rowsOf(sent, shape))) return this.list(shape, sent, place)
    if (isUpload(sent)) return this.#file(shape, sent, place, declared)
    if (shape.kind === 'file') this.findings.push({ keys: place.keys, ...NOT_A_FILE })
    if (typeof sent !== 'object') return this.#scalar(shape, sent, place)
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

  #scalar(shape: Shape, sent: string | number | boolean, { isForm, keys }: Place): unknown {
    const { asTyped, hints, natives } = this.options
    const native = natives?.size ? natives.get(formatPath(keys)) : undefined
    if (native) return fromText({ kind: native }, `${sent}`) ?? sent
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
    return this.options.asTyped ? undefined : file
  }

  #object(shape: Shape, sent: Group, place: Place, union = shape): Record<string, unknown> {
    const result: Record<string, unknown> = {}
    const { fields, rules } = shape
    for (const key of new Set([...fields.keys(), ...(rules.required ?? []), ...Object.keys(sent)])) {
      const field = shape.field(key)
      const member = childOf(sent, key)
      const at = within(place, key)
      at.isForm ||= place.keys.length === 0 && this.options.textFields.has(key)
      // A form has the controls of every member of a union, and sends them all.
      if (!field && place.isForm && isForOtherVariant(union, sent, key)) continue
      if (!field && member !== undefined && this.options.strict)
        this.findings.push({ keys: at.keys, ...UNKNOWN_FIELD })
      const value = this.member(field ?? ANYTHING, member, shape.requires(key), at)
      if (value !== undefined) result[key] = value
      // A validator would take the inherited `constructor` for the absent field of that name.
      else if (field && key in result) Object.setPrototypeOf(result, null)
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

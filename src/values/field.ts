// The typed readers, such as `field('page').int()`.

import { BodyError, subjectOf } from '../errors.ts'
import { DEFAULT_LIMITS, type Limits } from '../limits.ts'
import { toBigint, toBoolean, toBytes, toDate, toInteger, toNumber } from './convert.ts'
import { parseJson } from './json.ts'
import { indexOf } from './path.ts'
import { hasChildren, isGroup, isUpload, type Upload, type Value } from './value.ts'

/** `default` is given for a field that is absent, null or empty; without it, such a field is an error. */
type Default<D> = { default?: D }
type Range<T> = { min?: T; max?: T }

/** Typed readers over one field, from its text as sent. Each throws `invalid_value` with one issue. */
export class Field {
  /** Whether the field was sent at all, if only as null or empty. */
  readonly present: boolean
  /** `null` in JSON, `%00` in a form. */
  readonly isNull: boolean
  readonly #path: string
  readonly #sent: Value | undefined
  readonly #limits: Limits

  constructor(path: string, sent: Value | undefined, limits: Limits) {
    this.#path = path
    this.#sent = sent === '\0' ? null : sent
    this.#limits = limits
    this.present = sent !== undefined
    this.isNull = this.#sent === null
  }

  /** Empty text is a string like any other. `min` and `max` count characters. */
  string<D = never>(options: Range<number> & Default<D> = {}): string | NoInfer<D> {
    const read = (text: string): string => {
      if (options.min || options.max !== undefined)
        this.#inRange([...text].length, options, ' characters long')
      return text
    }
    return this.#sent === '' ? read('') : this.#read(options, 'text', read)
  }

  int<D = never>(options: Range<number> & Default<D> & { radix?: number } = {}): number | NoInfer<D> {
    const { radix = 10, min = Number.MIN_SAFE_INTEGER, max = Number.MAX_SAFE_INTEGER } = options
    const safe = { min: Math.max(min, Number.MIN_SAFE_INTEGER), max: Math.min(max, Number.MAX_SAFE_INTEGER) }
    // A number in JSON has no radix.
    const base = typeof this.#sent === 'number' ? 10 : radix
    const form = `a whole number ${radix === 10 ? 'such as 1234' : `in base ${radix}`}`
    return this.#read(options, form, (text) => this.#inRange(toInteger(text, base), safe))
  }

  number<D = never>(options: Range<number> & Default<D> = {}): number | NoInfer<D> {
    return this.#read(options, 'a number such as 1234.5', (text) => this.#inRange(toNumber(text), options))
  }

  bigint<D = never>(options: Range<bigint | number> & Default<D> = {}): bigint | NoInfer<D> {
    return this.#read(options, 'a whole number such as 1234', (text) =>
      this.#inRange(toBigint(text), options),
    )
  }

  /** False when absent, and true if any repeated value is, as for a hidden input beside a checkbox. */
  boolean<D = never>(options: Default<D> = {}): boolean | NoInfer<D> {
    const form = 'true/false, on/off, yes/no or 1/0'
    const ticks = this.#items().map((item) => item.#read({ default: undefined }, form, toBoolean))
    if (ticks.includes(true)) return true
    return 'default' in options && !ticks.includes(false) ? (options.default as D) : false
  }

  /** ISO 8601; UTC unless it has a zone. */
  date<D = never>(options: Range<Date> & Default<D> = {}): Date | NoInfer<D> {
    const form = 'a date such as 2026-04-03 or 2026-04-03T14:30:00Z'
    return this.#read(options, form, (text) => this.#inRange(toDate(text), options))
  }

  unixTime<D = never>(options: Range<Date> & Default<D> & { unit?: 's' | 'ms' } = {}): Date | NoInfer<D> {
    const inSeconds = options.unit !== 'ms'
    return this.#read(options, `${inSeconds ? '' : 'milli'}seconds since 1970`, (text) => {
      const date = new Date(Math.round((toNumber(text) ?? Number.NaN) * (inSeconds ? 1000 : 1)))
      return Number.isNaN(date.getTime()) ? undefined : this.#inRange(date, options)
    })
  }

  oneOf<const T extends string | number | boolean, D = never>(
    choices: readonly T[],
    options: Default<D> = {},
  ): T | NoInfer<D> {
    if (this.#sent === '' && choices.includes('' as T)) return '' as T
    const form = `one of ${choices.join(', ')}`
    return this.#read(
      options,
      form,
      (text) => choices.find((choice) => `${choice}` === text) ?? this.#refuse('range', `must be ${form}`),
    )
  }

  /** Parses text as JSON. A list or an object is given as it is. */
  json<D = never>(options: Default<D> = {}): Value | NoInfer<D> {
    if (hasChildren(this.#sent)) return this.#sent
    return this.#convert(options, 'valid JSON', (text) => parseJson(text, this.#limits))
  }

  /** The text's UTF-8 bytes, or the bytes that it spells in `encoding`. */
  bytes<D = never>(
    options: Default<D> & { encoding?: 'base64' | 'hex' } = {},
  ): Uint8Array<ArrayBuffer> | NoInfer<D> {
    if (this.#sent === '') return new Uint8Array(0)
    return this.#read(options, options.encoding ?? 'text', (text) => toBytes(text, options.encoding))
  }

  /** One value fills a list, and none leaves it empty. `split` also cuts text at a separator (`true`: a comma). */
  list({ split, ...range }: Range<number> & { split?: string | boolean } = {}): Field[] {
    const items = this.#items(split === true ? ',' : split || undefined, range.max)
    this.#inRange(items.length, range, ' items long')
    return items
  }

  file<D = never>(options: Default<D> = {}): Upload | NoInfer<D> {
    // Rails and Yii send a hidden, empty field of the same name before a file input.
    const filled = Array.isArray(this.#sent) ? this.#sent.filter((item) => item !== '') : this.#sent
    const sent = this.#single('one file', filled)
    if (sent === undefined) return this.#fallBack(options)
    return isUpload(sent) ? sent : this.#refuse('syntax', 'must be a file')
  }

  files(range: Range<number> = {}): Upload[] {
    const files = this.#items().flatMap((item) => item.file({ default: [] }))
    this.#inRange(files.length, range, ' files')
    return files
  }

  /** Your own conversion, which refuses a text by throwing or by returning undefined. */
  as<T, D = never>(convert: (text: string) => T | undefined, options: Default<D> = {}): T | NoInfer<D> {
    return this.#convert(options, 'in a valid form', convert)
  }

  #convert<T, D>(options: Default<D>, form: string, convert: (text: string) => T | undefined): T | D {
    return this.#read(options, form, (text) => {
      try {
        return convert(text)
      } catch (cause) {
        return this.#refuse('syntax', `must be ${form}`, cause)
      }
    })
  }

  #read<T, D>(options: Default<D>, form: string, convert: (text: string) => T | undefined): T | NoInfer<D> {
    const sent = this.#single(form)
    if (sent === undefined) return this.#fallBack(options)
    const value = typeof sent === 'object' ? undefined : convert(`${sent}`)
    return value === undefined ? this.#refuse('syntax', `must be ${form}`) : value
  }

  /** The one value; undefined if that is absent, null or empty. */
  #single(form: string, sent = this.#sent): Value | undefined {
    const values = Array.isArray(sent) ? sent : [sent]
    if (values.length > 1) this.#refuse('syntax', `must be ${form}, but has ${values.length} values`)
    return values[0] === '' || values[0] === '\0' ? undefined : (values[0] ?? undefined)
  }

  /** Each item costs a `Field`, so their number is checked first. */
  #items(separator?: string, max = Math.max(100_000, this.#limits.fields)): Field[] {
    const sent = this.#sent ?? []
    const isListWithGaps = isGroup(sent) && Object.keys(sent).every((key) => indexOf(key) >= 0)
    const isList = Array.isArray(sent) || isListWithGaps
    if (!isList && !separator) return [this]
    const items: Value[] = []
    for (const item of isList ? Object.values(sent) : [sent]) {
      if (!separator || typeof item !== 'string') items.push(item)
      else if (item !== '') {
        for (const piece of item.split(separator, Math.min(max + 1, 2 ** 30))) items.push(piece.trim())
      }
      this.#inRange(items.length, { max }, ' items long')
    }
    const prefix = this.#path && `${this.#path}.`
    return items.map((item, index) => new Field(prefix + index, item, this.#limits))
  }

  #fallBack<D>(options: Default<D>): D {
    return 'default' in options ? (options.default as D) : this.#refuse('missing', 'is required')
  }

  #inRange<T extends number | bigint | Date | undefined>(
    value: T,
    { min, max }: Range<number | bigint | Date>,
    unit = '',
  ): T {
    const refuse = (side: string, bound: number | bigint | Date): never =>
      this.#refuse(
        'range',
        `must be at ${side} ${bound instanceof Date ? bound.toISOString() : bound}${unit}`,
      )
    if (value !== undefined && min !== undefined && value < min) refuse('least', min)
    if (value !== undefined && max !== undefined && value > max) refuse('most', max)
    return value
  }

  #refuse(code: 'missing' | 'syntax' | 'range', problem: string, cause?: unknown): never {
    const path = this.#path
    const message = `${subjectOf(path || undefined)} ${problem}`
    throw new BodyError('invalid_value', message, { field: path, issues: [{ path, code, message }], cause })
  }
}

/** The typed readers over a path parameter, a header or any other text. */
export function fieldOf(name: string, text: string | null | undefined): Field {
  return new Field(name, text ?? undefined, DEFAULT_LIMITS)
}

import type { SentFile } from '../../body/drafts.ts'
import { type FileGate, optionsGate, ruleFinder } from '../../body/file-gate.ts'
import type { Options } from '../../body/options.ts'
import { transforming } from '../../body/transforming-sink.ts'
import { overLimit, quote } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { after, ignore } from '../../promises.ts'
import { memorySink } from '../../sinks/memory.ts'
import { overlapOf, type Sink, type SinkWriter } from '../../sinks/sink.ts'
import { judgeFile } from '../../sniff/accept.ts'
import type { Fields } from '../../values/fields.ts'
import { APPEND, formatPath } from '../../values/path.ts'
import type { FileInfo, Upload } from '../../values/value.ts'
import { isJsonType, parseMediaType } from '../../wire/media-type.ts'
import { type Finding, UNKNOWN_FIELD } from '../issues.ts'
import { keysOfName, type Route, routesOf } from '../shape/routes.ts'
import { type Shape, shapesAt } from '../shape/shape.ts'
import { misspeltNames } from '../top-level-fields.ts'
import { acceptListOf, sentAs, typeUnder } from './file-rules.ts'
import { cappedWriter, droppingWriter, watchedWriter } from './writers.ts'

type Fate = 'refused' | 'blob' | Accepted

interface Accepted {
  maxBytes: number
  accept: string[]
  /** The file before any rule had a say in its type. Noted only if it may become a draft. */
  sniffed?: FileInfo
}

/** An option of `formHandler`'s: whether to pass over a file, given the fields that came before it. */
export const SKIPS_FILE: unique symbol = Symbol()

interface IntakeOptions extends Options {
  strict?: boolean
  drafts?: unknown
  [SKIPS_FILE]?(file: FileInfo, before: Fields): boolean | Promise<boolean>
}

/**
 * Applies a schema's file rules during the stream. A refused file is read into nothing, yet keeps its place,
 * type and size in the data, so that the validator can object to it in the schema's own words.
 */
export class FileIntake implements FileGate {
  /** Undeclared files, where that is an error. */
  readonly findings: Finding[] = []
  readonly #root: Shape
  readonly #options: IntakeOptions
  readonly #limits: Limits
  readonly #fromPathOrHeader: Set<string>
  readonly #optionsGate: FileGate
  readonly #countByName = new Map<string, number>()
  readonly #rowsByList = new Map<string, Set<string>>()
  readonly #fateByKey = new Map<string, Fate>()
  /** That of the file being read. */
  #fate: Fate = 'refused'
  #commit: (() => Promise<void>) | undefined

  constructor(root: Shape, options: IntakeOptions, limits: Limits, fromPathOrHeader: Set<string>) {
    this.#root = root
    this.#options = options
    this.#limits = limits
    this.#fromPathOrHeader = fromPathOrHeader
    this.#optionsGate = optionsGate(options)
  }

  admit(file: FileInfo): number | undefined {
    const keys = keysOfName(this.#root, file.field)
    if (this.#fromPathOrHeader.has(keys[0])) return undefined
    const routes = routesOf(this.#root, keys)
    if (routes.length === 0) return this.#skipUndeclared(keys)
    this.#fate = this.#judge(file, keys, routes)
    if (this.#fate === 'blob') return this.#limits.fieldBytes
    if (this.#fate === 'refused') return Infinity
    if (this.#options.drafts) this.#fate.sniffed = { ...file }
    return this.#optionsGate.admit(file, this.#fate.accept)
  }

  /** Holds a file that is stored already to the options, which throw as they do for a streamed one. */
  admitStored(file: SentFile, routes: Route[], isExempt: boolean): void {
    const takers = routes.map(({ shape }) => shape).filter((shape) => /file|any/.test(shape.kind))
    const fate = fateAmong(takers, file)
    if (fate === 'refused') return
    // An exempt file only counts towards `maxCount`, and only if the options still take its type.
    const { accept, files } = this.#options
    if (isExempt && judgeFile(file, [accept, files && ruleFinder(files)(file.field)?.accept]).refusedBy)
      return
    const maxBytes = this.#optionsGate.admit(file, fate.accept) ?? Infinity
    if (isExempt) return
    const { fileBytes } = this.#limits
    if (file.size > fileBytes && maxBytes > fileBytes)
      throw overLimit(`File ${quote(file.field)}`, 'fileBytes', this.#limits, file)
    if (file.size > maxBytes) this.#optionsGate.oversize(file, maxBytes)
  }

  holdCommit(commit: () => Promise<void>): void {
    this.#commit = commit
  }

  /** From here on, removing a file no longer brings back the one that it replaced. It never rejects. */
  async commit(): Promise<void> {
    await this.#commit?.().catch(ignore)
  }

  oversize(file: FileInfo, maxBytes: number): never {
    if (this.#fate !== 'blob') this.#optionsGate.oversize(file, maxBytes)
    throw overLimit(`Field ${quote(file.field)}`, 'fieldBytes', this.#limits, file.field)
  }

  chooseSink(file: FileInfo, before: Fields): Sink | null | Promise<Sink | null> {
    const fate = this.#fate
    if (fate === 'refused') return { open: () => this.#dropping() }
    if (fate === 'blob')
      return { open: async (_, scope) => this.#marked(await memorySink().open(file, scope), fate) }
    const { sink = memorySink(), [SKIPS_FILE]: skips } = this.#options
    const choosing = after(skips?.(file, before), (isSkipped) =>
      isSkipped ? null : typeof sink === 'function' ? sink(file, before) : sink,
    )
    return after(choosing, (chosen) => chosen && this.#within(fate, transforming(chosen, this.#options)))
  }

  /** What a draft must remember of a file, to be judged again as it was. */
  sentAs(file: Upload): SentFile {
    const { sniffed } = Object(this.#fateByKey.get(file.key)) as Partial<Accepted>
    return { ...sentAs(file), ...sniffed }
  }

  wasRefused({ key }: Upload): boolean {
    return this.#fateByKey.get(key) === 'refused'
  }

  /** A browser gives a filename to any Blob, so JSON that is sent as one arrives as a file. */
  isBlob({ key }: Upload): boolean {
    return this.#fateByKey.get(key) === 'blob'
  }

  #skipUndeclared(keys: string[]): undefined {
    const misspelt = misspeltNames(keys.slice(0, 1), this.#root)
    if (misspelt.length > 0) return void this.findings.push(...misspelt)
    const parents = shapesAt(this.#root, keys.slice(0, -1))
    const isOpen = ({ kind, rules }: Shape): boolean =>
      kind === 'object' && rules.additionalProperties !== false
    const known = parents.length > 0 ? parents : this.#root.variants
    if (this.#options.strict || !known.some(isOpen)) {
      this.findings.push({ keys: keys.filter((key) => key !== APPEND), ...UNKNOWN_FIELD })
    }
    return undefined
  }

  #judge(file: FileInfo, keys: string[], routes: Route[]): Fate {
    const takesFiles = ({ shape, isNamed }: Route): boolean =>
      shape.kind === 'file' || (shape.kind === 'any' && (isNamed || this.#options.files !== undefined))
    if (!routes.some(takesFiles)) {
      const isJson = isJsonType(parseMediaType(file.declaredType ?? '')?.essence ?? '')
      const takesJson = routes.some(({ shape }) => shape.kind === 'object' || shape.kind === 'array')
      return isJson && takesJson ? 'blob' : 'refused'
    }
    const name = formatPath(keys.at(-1) === APPEND ? keys.slice(0, -1) : keys)
    const count = (this.#countByName.get(name) ?? 0) + 1
    this.#countByName.set(name, count)
    const takers = routes.filter((route) => takesFiles(route) && this.#hasRoom(route, count))
    return fateAmong(
      takers.map(({ shape }) => shape),
      file,
    )
  }

  #hasRoom({ shape, rows, repeats }: Route, count: number): boolean {
    const fitting = rows.map(({ list, index, max }) => {
      const indexes = this.#rowsByList.get(list) ?? new Set()
      this.#rowsByList.set(list, indexes.add(index))
      return indexes.size <= max
    })
    return shape.kind === 'any' || (count <= repeats && !fitting.includes(false))
  }

  #within(fate: Accepted, sink: Sink): Sink {
    if (fate.maxBytes === Infinity && !fate.sniffed) return sink
    return {
      get overlap() {
        return overlapOf(sink)
      },
      open: (file, scope) =>
        after(sink.open(file, scope), (writer) =>
          cappedWriter(fate.sniffed ? this.#marked(writer, fate) : writer, fate.maxBytes, () =>
            this.#dropping(),
          ),
        ),
    }
  }

  #dropping(): SinkWriter {
    return this.#marked(droppingWriter(), 'refused')
  }

  #marked(writer: SinkWriter, fate: Fate): SinkWriter {
    return watchedWriter(writer, ({ key }) => this.#fateByKey.set(key, fate))
  }
}

function fateAmong(shapes: Shape[], file: FileInfo): Accepted | 'refused' {
  const takers = shapes.filter((shape) => typeUnder(shape, file))
  if (takers.length === 0) return 'refused'
  // A rule that names a type outside the table gives the file that type.
  const naming = takers.find((shape) => typeUnder(shape, file) !== file.type) ?? takers[0]
  const maxBytes = Math.max(...takers.map(({ rules }) => rules.maxLength ?? Infinity))
  return { maxBytes, accept: acceptListOf(naming) }
}

import { type FileGate, optionsGate } from '../../body/file-gate.ts'
import type { Options } from '../../body/options.ts'
import { overLimit, quote } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { after, ignore } from '../../promises.ts'
import { memorySink } from '../../sinks/memory.ts'
import type { Sink, SinkWriter } from '../../sinks/sink.ts'
import type { Fields } from '../../values/fields.ts'
import { APPEND, formatPath } from '../../values/path.ts'
import type { FileInfo, Upload } from '../../values/value.ts'
import { isJsonType, parseMediaType } from '../../wire/media-type.ts'
import { type Finding, UNKNOWN_FIELD } from '../issues.ts'
import { keysOfName, type Route, routesOf } from '../shape/routes.ts'
import { type Shape, shapesAt } from '../shape/shape.ts'
import { acceptListOf, typeUnder } from './file-rules.ts'

type Fate = 'refused' | 'blob' | { maxBytes: number; accept: string[] }

/**
 * Applies a schema's file rules during the stream. A refused file is read into nothing, yet keeps its place,
 * type and size in the data, so that the validator can object to it in the schema's own words.
 */
export class FileIntake implements FileGate {
  /** Undeclared files, where that is an error. */
  readonly findings: Finding[] = []
  readonly #root: Shape
  readonly #options: Options & { strict?: boolean }
  readonly #limits: Limits
  readonly #fromPathOrHeader: Set<string>
  readonly #optionsGate: FileGate
  readonly #countByName = new Map<string, number>()
  readonly #rowsByList = new Map<string, Set<string>>()
  readonly #fateByKey = new Map<string, Fate>()
  /** That of the file being read. */
  #fate: Fate = 'refused'

  constructor(
    root: Shape,
    options: Options & { strict?: boolean },
    limits: Limits,
    fromPathOrHeader: Set<string>,
  ) {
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
    return this.#fate === 'refused' ? Infinity : this.#optionsGate.admit(file, this.#fate.accept)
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
    const { sink = memorySink() } = this.#options
    return after(typeof sink === 'function' ? sink(file, before) : sink, (chosen) => {
      if (!chosen || fate.maxBytes === Infinity) return chosen
      return {
        overlap: chosen.overlap,
        open: (_, scope) => after(chosen.open(file, scope), (writer) => this.#capped(writer, fate.maxBytes)),
      }
    })
  }

  wasRefused({ key }: Upload): boolean {
    return this.#fateByKey.get(key) === 'refused'
  }

  /** A browser gives a filename to any Blob, so JSON that is sent as one arrives as a file. */
  isBlob({ key }: Upload): boolean {
    return this.#fateByKey.get(key) === 'blob'
  }

  #skipUndeclared(keys: string[]): undefined {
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
    const takers = routes
      .filter((route) => takesFiles(route) && this.#hasRoom(route, count) && typeUnder(route.shape, file))
      .map(({ shape }) => shape)
    if (takers.length === 0) return 'refused'
    // A rule that names a type outside the table gives the file that type.
    const naming = takers.find((shape) => typeUnder(shape, file) !== file.type) ?? takers[0]
    const maxBytes = Math.max(...takers.map(({ rules }) => rules.maxLength ?? Infinity))
    return { maxBytes, accept: acceptListOf(naming) }
  }

  #hasRoom({ shape, rows, repeats }: Route, count: number): boolean {
    const fitting = rows.map(({ list, index, max }) => {
      const indexes = this.#rowsByList.get(list) ?? new Set()
      this.#rowsByList.set(list, indexes.add(index))
      return indexes.size <= max
    })
    return shape.kind === 'any' || (count <= repeats && !fitting.includes(false))
  }

  #capped(writer: SinkWriter, maxBytes: number): SinkWriter {
    let target = writer
    let size = 0
    return {
      get key() {
        return target.key
      },
      write: (chunk) => {
        size += chunk.length
        if (size <= maxBytes || target !== writer) return target.write(chunk)
        return after(writer.abort(), () => {
          target = this.#dropping()
        })
      },
      close: () => target.close(),
      abort: () => target.abort(),
    }
  }

  #dropping(): SinkWriter {
    const stored = { key: crypto.randomUUID(), read: async () => new Blob().stream(), remove: async () => {} }
    return this.#marked({ key: stored.key, write: ignore, close: () => stored, abort: ignore }, 'refused')
  }

  #marked(writer: SinkWriter, fate: Fate): SinkWriter {
    return {
      key: writer.key,
      write: (chunk) => writer.write(chunk),
      abort: () => writer.abort(),
      close: () =>
        after(writer.close(), (stored) => {
          this.#fateByKey.set(stored.key, fate)
          return stored
        }),
    }
  }
}

import { BodyError, type Leftover, quote, withLeftovers } from '../errors.ts'
import { type Limits, MIB } from '../limits.ts'
import { after, ignore, isPromise, type MaybePromise, settlesWithin } from '../promises.ts'
import { memorySink } from '../sinks/memory.ts'
import { GRACE_MS, Scope } from '../sinks/scope.ts'
import { overlapOf, type Sink, type SinkWriter, type Stored } from '../sinks/sink.ts'
import { Slots, USUAL_SLOTS } from '../slots.ts'
import type { Fields } from '../values/fields.ts'
import type { Form } from '../values/form.ts'
import type { FileInfo, Upload } from '../values/value.ts'
import type { FileGate } from './file-gate.ts'
import type { InternalOptions } from './options.ts'
import { transforming } from './transforming-sink.ts'
import { leftoversOf, removeAll, StoredUpload } from './upload.ts'

const MEMORY = memorySink()

/** The request, as its files need it. */
export interface FileContext {
  readonly options: InternalOptions
  readonly limits: Limits
  readonly gate: FileGate
  readonly form: Form
  fieldsSoFar(): Fields
  /** Stops the reading, for a failure that comes while something else is awaited. */
  fail(error: Error): void
}

/** A file that a sink has begun to take. */
export interface OpenFile {
  readonly info: FileInfo
  readonly writer: SinkWriter
  /** How many small files may be closing at once, or 0 if the sink takes one call at a time. */
  readonly overlap: number
  /** The writer's `close`, if the request does not wait for it. */
  closing?: Promise<void>
}

/** The files of one request, from opening to the end of the request, when all are kept or all are undone. */
export class RequestFiles {
  /** In the order of the body. The last few may still be closing. */
  readonly uploads: Upload[] = []
  /** That of a `close` which failed while the request was read on. */
  failure: BodyError | undefined
  readonly context: FileContext
  readonly scope: Scope
  readonly #open: OpenFile[] = []
  readonly #stored: Upload[] = []
  /** The sinks' calls that are under way. */
  readonly #steps = new Set<Promise<void>>()
  #closing: Slots | undefined

  constructor(context: FileContext) {
    this.context = context
    this.scope = new Scope(context.limits, context.options.signal)
    this.scope.isHeld = context.gate.holdCommit !== undefined
  }

  /** Chooses the file's sink and opens it. `null` skips the file. */
  open(info: FileInfo): MaybePromise<OpenFile | null> {
    if (this.failure) throw this.failure
    const { sink } = this.context.options
    if (typeof sink !== 'function') return this.#openIn(sink ?? MEMORY, info)
    return after(sink(info, this.context.fieldsSoFar()), (chosen) =>
      chosen === null || this.scope.hasFailed ? null : this.#openIn(chosen, info),
    )
  }

  /** Adds the file to the form. With a sink that overlaps, that does not wait for its `close` to end. */
  close(
    file: OpenFile,
    size: number,
    sha256: string | undefined,
    close = () => file.writer.close(),
  ): MaybePromise<void> {
    if (this.scope.hasFailed) return
    const overlaps = file.overlap > 0
    const upload = new StoredUpload(file.info, size, overlaps, this.context.options.fallbackCharset)
    if (sha256) upload.sha256 = sha256
    if (overlaps) return this.#closeMeanwhile(file, upload, close)
    const closing = close()
    return isPromise(closing)
      ? closing.then(this.#finish.bind(this, file, upload))
      : this.#finish(file, upload, closing)
  }

  #finish(file: OpenFile, upload: StoredUpload, stored: Stored): void {
    this.#keep(file, upload, stored)
    this.#add(upload)
  }

  #closeMeanwhile(file: OpenFile, upload: StoredUpload, close: SinkWriter['close']): MaybePromise<void> {
    this.#closing ??= new Slots()
    // Each holds its last bytes until it has closed, so large ones are kept few.
    const limit = upload.size < MIB ? file.overlap : Math.min(file.overlap, USUAL_SLOTS)
    return after(this.#closing.take(limit), (free) => {
      if (this.scope.hasFailed) return free()
      const closing = Promise.resolve(close()).then((stored) => this.#keep(file, upload, stored))
      StoredUpload.setClosing(upload, file.writer.key ?? '', closing)
      file.closing = this.track(closing, upload)
      file.closing.catch((error) => this.#failLate(error)).then(free)
      this.#add(upload)
    })
  }

  /** Notes a step of a file, which an undo must wait for, and reports its failure as `sink_failed`. */
  track(step: Promise<unknown>, file: FileInfo): Promise<void> {
    const tracked: Promise<void> = Promise.resolve(step).then(
      () => {
        this.#steps.delete(tracked)
      },
      (cause) => {
        this.#steps.delete(tracked)
        throw sinkFailure(file, cause)
      },
    )
    this.#steps.add(tracked)
    return tracked
  }

  /** Waits for the files that are still closing, if there may be any. */
  stored(): Promise<unknown> | undefined {
    if (!this.#closing) return undefined
    return this.failure ? Promise.reject(this.failure) : Promise.all(this.#steps)
  }

  /** Takes back all that the sinks have, and notes on the request's `error` what remains. */
  async undo(error: unknown): Promise<void> {
    const { scope } = this
    const leftovers: Leftover[] = []
    const takeBack = async (): Promise<void> => {
      leftovers.push(...(await this.#takeBack()))
      withLeftovers(error, leftovers)
    }
    scope.fail()
    // A call that is under way can still store something. One that the reading did not wait for does not hold up
    // the answer for long, and nor does any after an abort signal: what they store is removed once they end.
    while (this.#steps.size > 0) {
      if (await settlesWithin(GRACE_MS, Promise.allSettled(this.#steps))) continue
      const closing = new Set(this.#open.map((file) => file.closing))
      if (!scope.signal?.aborted && [...this.#steps].some((step) => !closing.has(step))) continue
      for (const step of this.#steps) scope.lingering.push(step.catch(ignore).then(takeBack))
      scope.shared(Slots).writeOff()
      break
    }
    await takeBack()
  }

  /** Ends when the cleanups that outlast the request have. */
  async cleanupsDone(): Promise<void> {
    // One by one, as each may add another.
    for (const cleanup of this.scope.lingering) await cleanup
  }

  #openIn(chosen: Sink, info: FileInfo): MaybePromise<OpenFile | null> {
    const { options } = this.context
    // A function that is not called is not compiled, which a new isolate's first request would pay for.
    const sink = options.transform ? transforming(chosen, options) : chosen
    const opening = sink.open(info, this.scope)
    return isPromise(opening)
      ? opening.then(this.#noteOpen.bind(this, sink, info))
      : this.#noteOpen(sink, info, opening)
  }

  #noteOpen(sink: Sink, info: FileInfo, writer: SinkWriter | null): OpenFile | null {
    if (writer === undefined) throw new TypeError("The sink's open() returned no writer")
    if (writer === null) return null
    const file = { info, writer, overlap: overlapOf(sink) }
    this.#open.push(file)
    return file
  }

  #keep(file: OpenFile, upload: StoredUpload, stored: Stored): Stored {
    StoredUpload.setStored(upload, stored)
    const open = this.#open
    if (open.at(-1) === file) open.pop()
    else if (open.includes(file)) open.splice(open.indexOf(file), 1)
    this.#stored.push(upload)
    return stored
  }

  #add(upload: Upload): void {
    if (this.scope.hasFailed) return
    this.uploads.push(upload)
    this.context.form.add(upload.field, upload)
  }

  #failLate(error: BodyError): void {
    if (this.scope.hasFailed) return
    this.scope.fail()
    this.failure = error
    this.context.fail(error)
  }

  async #takeBack(): Promise<Leftover[]> {
    const mustWait = ({ closing }: OpenFile): boolean =>
      !this.scope.signal?.aborted && this.#steps.has(closing as Promise<void>)
    const open = this.#open.splice(0)
    this.#open.push(...open.filter(mustWait))
    const aborts = open
      .filter((file) => !mustWait(file))
      .map(({ info, writer }) => leftoversOf(info, writer, () => writer.abort()))
    return (await Promise.all([...aborts, removeAll(this.#stored.splice(0))])).flat()
  }
}

/** What a sink threw, as the request's error. */
export function sinkFailure({ field, filename }: FileInfo, cause: unknown): BodyError {
  if (cause instanceof BodyError) return cause
  return new BodyError('sink_failed', `File ${quote(field)} could not be stored`, { field, filename, cause })
}

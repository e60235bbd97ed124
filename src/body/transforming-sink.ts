import { overLimit, quote } from '../errors.ts'
import { ignore, settlesWithin } from '../promises.ts'
import { GRACE_MS, type Scope, ScopedFile, scopeOf } from '../sinks/scope.ts'
import { overlapOf, type Sink, type SinkWriter, type Stored } from '../sinks/sink.ts'
import type { FileInfo } from '../values/value.ts'
import { startHash } from './checksum.ts'
import type { Options } from './options.ts'
import { applyTransform, type NextChunk, type Transform } from './transform.ts'
import { type Change, withChange } from './upload.ts'

/** `sink`, behind the `transform` option if there is one. It is written what the client sent. */
export function transforming(
  sink: Sink,
  { transform, checksum }: Pick<Options, 'transform' | 'checksum'>,
): Sink {
  if (!transform) return sink
  return {
    open: (file, scope) => new TransformingWriter(sink, file, scopeOf(file, scope), transform, checksum),
    get overlap() {
      return overlapOf(sink)
    },
  }
}

/** What the transforms of one request have put out. */
class OutputTally {
  bytes = 0
}

class TransformingWriter implements SinkWriter {
  #writer: SinkWriter | undefined
  readonly #sent = new Handover()
  readonly #stopping = new AbortController()
  /** Ends when the sink has been written all that it is to store. */
  readonly #copying: Promise<Change | undefined>
  readonly #sink: Sink
  readonly #scope: Scope

  constructor(sink: Sink, file: FileInfo, scope: Scope, transform: Transform, checksum: Options['checksum']) {
    this.#sink = sink
    this.#scope = scope
    scope.onFailure.add(this.#stop)
    this.#copying = this.#copy(transform, file, checksum).finally(() => scope.onFailure.delete(this.#stop))
    this.#copying.then(
      () => this.#sent.stop(),
      (error) => this.#sent.stop({ error }),
    )
  }

  get key(): string | undefined {
    return this.#writer?.key
  }

  write(chunk: Uint8Array): Promise<void> {
    return this.#sent.put(chunk)
  }

  async close(): Promise<Stored> {
    await this.#sent.put(undefined)
    const change = await this.#copying
    // An abort signal can bring `abort` while this call waits.
    this.#stopping.signal.throwIfAborted()
    const stored = await (this.#writer as SinkWriter).close()
    return change ? withChange(stored, change) : stored
  }

  async abort(): Promise<void> {
    this.#stop()
    const calls = this.#copying.catch(ignore)
    if (!this.#scope.signal?.aborted) await calls
    else if (!(await settlesWithin(GRACE_MS, calls)) && !this.#writer) {
      this.#scope.lingering.push(calls.then(() => this.#writer?.abort()).catch(ignore))
    }
    await this.#writer?.abort()
  }

  readonly #stop = (): void => {
    this.#stopping.abort()
    this.#sent.stop({ error: this.#stopping.signal.reason })
  }

  async #copy(
    transform: Transform,
    file: FileInfo,
    checksum: Options['checksum'],
  ): Promise<Change | undefined> {
    const { limits } = this.#scope
    const sent = new Rewindable(this.#sent, this.#scope)
    const answering: Transform = async (stream, info) => {
      const output = await transform(stream, info)
      if (output) sent.forget()
      return output
    }
    const job = { file, input: () => sent.next(), limits, signal: this.#stopping.signal }
    const change = await applyTransform(answering, job, async (changed, output) => {
      const tally = this.#scope.shared(OutputTally)
      const hash = checksum && startHash()
      let size = 0
      await this.#store(changed === file ? file : ScopedFile.copyOf(changed, this.#scope), async () => {
        const chunk = await output()
        if (!chunk) return undefined
        size += chunk.length
        tally.bytes += chunk.length
        if (tally.bytes > limits.totalBytes)
          throw overLimit('Once transformed, the body', 'totalBytes', limits, file)
        await hash?.update(chunk)
        return chunk
      })
      return { type: changed.type, size, sha256: await hash?.hex() }
    })
    if (!change) await this.#store(file, sent.rewound(file))
    return change
  }

  async #store(file: FileInfo, next: NextChunk): Promise<void> {
    const { signal } = this.#stopping
    signal.throwIfAborted()
    this.#writer = await this.#sink.open(file, this.#scope)
    if (!this.#writer) throw new TypeError("The sink's open() returned no writer")
    for (let chunk = await next(); chunk; chunk = await next()) {
      signal.throwIfAborted()
      if (chunk.length > 0) await this.#writer.write(chunk)
    }
  }
}

/** Passes chunks from one who pushes to one who pulls, and holds back whichever is ahead. `undefined` is the end. */
class Handover {
  #offer: { chunk: Uint8Array | undefined } | undefined
  #stopped: { failure?: { error: unknown } } | undefined
  #wake: () => void = ignore

  async put(chunk: Uint8Array | undefined): Promise<void> {
    this.#offer = { chunk }
    this.#wake()
    while (chunk && this.#offer && !this.#stopped) await this.#turn()
    if (this.#stopped?.failure) throw this.#stopped.failure.error
  }

  async take(): Promise<Uint8Array | undefined> {
    while (!this.#offer && !this.#stopped) await this.#turn()
    if (this.#stopped) throw this.#stopped.failure?.error
    const chunk = this.#offer?.chunk
    if (chunk) this.#offer = undefined
    this.#wake()
    return chunk
  }

  /** From now on `put` drops its chunk, or throws the failure. */
  stop(failure?: { error: unknown }): void {
    this.#stopped ??= { failure }
    this.#wake()
  }

  #turn(): Promise<void> {
    return new Promise((resolve) => (this.#wake = resolve))
  }
}

/** Remembers what a transform reads before it has answered, within `memoryBytes`, as it may leave the file as it is. */
class Rewindable {
  #reads: Promise<Uint8Array | undefined>[] | undefined = []
  #bytes = 0
  readonly #source: Handover
  readonly #scope: Scope

  constructor(source: Handover, scope: Scope) {
    this.#source = source
    this.#scope = scope
  }

  async next(): Promise<Uint8Array | undefined> {
    const read = this.#source.take()
    this.#reads?.push(read)
    const chunk = await read
    if (!chunk || !this.#reads) return chunk
    this.#bytes += chunk.length
    this.#scope.memoryLeft -= chunk.length
    if (this.#scope.memoryLeft < 0) this.forget()
    return chunk
  }

  forget(): void {
    this.#scope.memoryLeft += this.#bytes
    this.#bytes = 0
    this.#reads = undefined
  }

  rewound(file: FileInfo): NextChunk {
    const reads = this.#reads
    this.forget()
    if (reads) return () => reads.shift() ?? this.#source.take()
    throw overLimit(`What was read of file ${quote(file.field)}`, 'memoryBytes', this.#scope.limits, file)
  }
}

import { type FileHandle, mkdir, open, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join, resolve, sep } from 'node:path'
import { quote } from '../errors.ts'
import { checkedAmount } from '../limits.ts'
import { after, ignore, type MaybePromise } from '../promises.ts'
import { Placement } from './disk-placement.ts'
import { readFileStream } from './disk-reading.ts'
import { chooseKey } from './keys.ts'
import { MemoryWriter } from './memory.ts'
import { type Scope, ScopedFile } from './scope.ts'
import type { KeyChooser, Sink, SinkWriter, Stored } from './sink.ts'

export interface DiskOptions {
  /** Made if it is missing. Default: the system's directory for temporary files. */
  directory?: string
  /** A path inside `directory`. Default: a random name. */
  key?: KeyChooser
  /** Files up to this size stay in memory, while `limits.memoryBytes` has room. Default 0. */
  memoryBytes?: number
}

export interface DiskSink extends Sink {
  /** An absolute path, to which each `key` is relative. */
  readonly directory: string
}

/** Writes files that only their owner can read, each of which appears under its name only when whole. */
export function diskSink(options: DiskOptions = {}): DiskSink {
  const directory = resolve(options.directory ?? tmpdir())
  const memoryBytes = checkedAmount('memoryBytes', options.memoryBytes ?? 0)
  return {
    directory,
    open(file, scope = ScopedFile.scopeOf(file)) {
      const disk = new DiskWriter(directory, chooseKey(options.key, file, directory, scope), scope)
      return memoryBytes > 0 ? memoryFirst(new MemoryWriter(file, scope), memoryBytes, disk) : disk
    },
  }
}

function memoryFirst(memory: MemoryWriter, maxBytes: number, disk: DiskWriter): SinkWriter {
  let writer: SinkWriter = memory
  const spill = async (): Promise<void> => {
    writer = disk
    for (const chunk of memory.release()) await disk.write(chunk)
  }
  return {
    key: disk.key,
    write(chunk) {
      const fits =
        writer === disk || chunk.length <= Math.min(maxBytes - memory.size, memory.scope.memoryLeft)
      return after(fits ? undefined : spill(), () => writer.write(chunk))
    },
    close: () => writer.close(),
    abort: () => writer.abort(),
  }
}

class DiskWriter implements SinkWriter {
  readonly key: string
  #opening: Promise<FileHandle> | undefined
  #placement: Placement | undefined
  readonly #scope: Scope | undefined
  readonly #path: string
  readonly #partialPath: string
  /** Keeps a file that this one replaces, until the request has succeeded. */
  readonly #replacedPath: string

  constructor(directory: string, key: string, scope: Scope | undefined) {
    this.key = key
    this.#scope = scope
    this.#path = resolve(directory, key)
    if (!this.#path.startsWith(join(directory, sep)))
      throw new Error(`The key ${quote(key)} leaves the directory`)
    const hidden = join(directory, `.${crypto.randomUUID()}`)
    this.#partialPath = `${hidden}.partial`
    this.#replacedPath = `${hidden}.replaced`
  }

  async write(chunk: Uint8Array): Promise<void> {
    const handle = await this.#handle()
    for (let at = 0; at < chunk.length; )
      at += (await handle.write(chunk, at, chunk.length - at)).bytesWritten
  }

  async close(): Promise<Stored> {
    const handle = await this.#handle()
    const { ino } = await handle.stat({ bigint: true })
    await handle.close()
    const path = this.#path
    await mkdir(dirname(path), { recursive: true, mode: 0o700 })
    const placement = new Placement(path, ino)
    this.#placement = placement
    // Outside a request nobody would say when the replaced file can go.
    const scope = this.#scope
    await placement.moveIn(this.#partialPath, scope && this.#replacedPath)
    scope?.onSuccess.push(() => placement.settle().catch(ignore))
    return { key: this.key, read: () => readFileStream(path), remove: () => placement.remove() }
  }

  async abort(): Promise<void> {
    const handle = await this.#opening?.catch(ignore)
    if (!handle) return
    await handle.close().catch(ignore)
    await Promise.all([rm(this.#partialPath, { force: true }), this.#placement?.dropBackup()])
  }

  #handle(): MaybePromise<FileHandle> {
    this.#opening ??= mkdir(dirname(this.#partialPath), { recursive: true, mode: 0o700 }).then(() =>
      open(this.#partialPath, 'wx', 0o600),
    )
    return this.#opening
  }
}

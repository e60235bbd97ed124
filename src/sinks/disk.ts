import { type FileHandle, mkdir, open, rename, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { dirname, join, resolve } from 'node:path'
import { checkedAmount } from '../limits.ts'
import { after, ignore, type MaybePromise } from '../promises.ts'
import { Placement, stamp } from './disk-placement.ts'
import { diskStorage, pathOf } from './disk-storage.ts'
import { chooseKey } from './keys.ts'
import { MemoryWriter } from './memory.ts'
import { type Scope, ScopedFile } from './scope.ts'
import type { KeyChooser, Sink, SinkWriter, Stored } from './sink.ts'
import { STORAGE, storedAt } from './storage.ts'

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
  const storage = diskStorage(directory)
  const sink: DiskSink = {
    directory,
    open(file, given) {
      const scope = ScopedFile.scopeOf(file, given)
      const key = chooseKey(options.key, file, directory, scope)
      const path = pathOf(directory, key)
      const disk = new DiskWriter(key, directory, async (handle, from) => {
        if (options.key) return { key, ...(await place(handle, from, directory, path, scope)) }
        // No other file has a random key, before or after.
        await handle.close()
        await rename(from, path)
        return storedAt(storage, { key })
      })
      return memoryBytes > 0 ? memoryFirst(new MemoryWriter(file, scope), memoryBytes, disk) : disk
    },
  }
  return Object.assign(sink, { [STORAGE]: storage })
}

async function place(
  handle: FileHandle,
  from: string,
  directory: string,
  path: string,
  scope: Scope | undefined,
): Promise<Omit<Stored, 'key'>> {
  const placement = new Placement(directory, path, await stamp(handle))
  await handle.close()
  await placement.moveIn(from)
  const settle = (): Promise<void> => placement.settle().catch(ignore)
  // Outside a request nobody would say when the replaced file can go.
  if (scope) scope.onSuccess.push(settle)
  else await settle()
  return { read: () => placement.read(), remove: () => placement.remove() }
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

/** Closes a whole file and moves it from its partial path to its key. */
type Finish = (handle: FileHandle, from: string) => Promise<Stored>

class DiskWriter implements SinkWriter {
  readonly key: string
  #opening: Promise<FileHandle> | undefined
  readonly #partialPath: string
  readonly #finish: Finish

  constructor(key: string, directory: string, finish: Finish) {
    this.key = key
    this.#partialPath = join(directory, `.${crypto.randomUUID()}.partial`)
    this.#finish = finish
  }

  async write(chunk: Uint8Array): Promise<void> {
    const handle = await this.#handle()
    for (let at = 0; at < chunk.length; )
      at += (await handle.write(chunk, at, chunk.length - at)).bytesWritten
  }

  async close(): Promise<Stored> {
    return this.#finish(await this.#handle(), this.#partialPath)
  }

  async abort(): Promise<void> {
    const handle = await this.#opening?.catch(ignore)
    if (!handle) return
    await handle.close().catch(ignore)
    await rm(this.#partialPath, { force: true })
  }

  #handle(): MaybePromise<FileHandle> {
    this.#opening ??= mkdir(dirname(this.#partialPath), { recursive: true, mode: 0o700 }).then(() =>
      open(this.#partialPath, 'wx', 0o600),
    )
    return this.#opening
  }
}

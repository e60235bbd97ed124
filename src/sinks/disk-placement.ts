import type { BigIntStats } from 'node:fs'
import { type FileHandle, link, lstat, mkdir, rename, rm } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { ignore } from '../promises.ts'
import { openFile, streamOf, unlessMissing } from './disk-storage.ts'
import { goneError } from './storage.ts'

/** The last step that was asked for at each path, while any is under way. */
const steps = new Map<string, Promise<unknown>>()

/**
 * One file at its path, as storage.ts describes it. What it has replaced is kept as a hard link that is named
 * after its mark. So unsettled files form a chain on the disk, which any process can follow.
 */
export class Placement {
  readonly #directory: string
  readonly #path: string
  readonly #mark: string
  readonly #backup: string

  /** `firstMark` is for a file that has been changed since it moved in. */
  constructor(directory: string, path: string, mark: string, firstMark = mark) {
    this.#directory = directory
    this.#path = path
    this.#mark = mark
    this.#backup = this.#backupOf(firstMark)
  }

  /** Renames `from` to the path. Call `settle` or `remove` later. */
  moveIn(from: string): Promise<void> {
    return this.#inTurn(async () => {
      await mkdir(dirname(this.#path), { recursive: true, mode: 0o700 })
      // A second try leaves its old place in the chain.
      await this.#leave()
      // There may be nothing to replace, or this is one of the few file systems without hard links.
      await link(this.#path, this.#backup).catch(ignore)
      await rename(from, this.#path).catch(async (error) => {
        await rm(this.#backup, { force: true })
        throw error
      })
    })
  }

  settle(): Promise<void> {
    return this.#inTurn(() => rm(this.#backup, { force: true }))
  }

  remove(): Promise<void> {
    return this.#inTurn(() => this.#leave())
  }

  async isInPlace(): Promise<boolean> {
    return (await markAt(this.#path)) === this.#mark
  }

  async read(): Promise<ReadableStream<Uint8Array>> {
    const file = await openFile(this.#path)
    if (file && markOf(file.stats) === this.#mark) return streamOf(file)
    await file?.handle.close()
    throw goneError(this.#path)
  }

  /** Gives this file's place, at the path or as a later file's backup, to the file that it replaced. */
  async #leave(): Promise<void> {
    const seen = new Set<string>()
    let place = this.#path
    for (let mark = await markAt(place); mark && !seen.has(mark); mark = await markAt(place)) {
      if (mark === this.#mark) {
        return rename(this.#backup, place).catch(
          (error) => unlessMissing(error) ?? rm(place, { force: true }),
        )
      }
      seen.add(mark)
      place = this.#backupOf(mark)
    }
    await rm(this.#backup, { force: true })
  }

  #backupOf(mark: string): string {
    return join(this.#directory, `.${mark}.replaced`)
  }

  #inTurn(step: () => Promise<void>): Promise<void> {
    const path = this.#path
    const result = (steps.get(path) ?? Promise.resolve()).then(step)
    const ended: Promise<unknown> = result
      .catch(ignore)
      .then(() => steps.get(path) === ended && steps.delete(path))
    steps.set(path, ended)
    return result
  }
}

/**
 * Gives a whole file the mark that tells it from any other. An inode's number alone does not, as it is used
 * again at once, and the kernel's own file times move in steps of several milliseconds.
 */
export async function stamp(handle: FileHandle): Promise<string> {
  const seconds = (Date.now() + Math.random()) / 1000
  // Some network file systems let nobody set a time.
  await handle.utimes(seconds, seconds).catch(ignore)
  return markOf(await handle.stat({ bigint: true }))
}

export async function markAt(path: string): Promise<string | undefined> {
  const stats = await lstat(path, { bigint: true }).catch(unlessMissing)
  return stats && markOf(stats)
}

function markOf({ ino, size, mtimeNs }: BigIntStats): string {
  return `${ino}-${size}-${mtimeNs}`
}

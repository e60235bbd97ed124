import { link, lstat, rename, rm } from 'node:fs/promises'

/** For each path, the files whose requests may still fail, in the order in which they replaced each other. */
const unsettled = new Map<string, Placement[]>()

/** A finished file at its path, which can give way again to the file that it replaced. */
export class Placement {
  /** Where the replaced file is kept. */
  #backup: string | undefined
  readonly #path: string
  readonly #inode: bigint

  constructor(path: string, inode: bigint) {
    this.#path = path
    this.#inode = inode
  }

  /** Renames `from` to the path. With a `backup` path, call `settle` or `remove` later. */
  async moveIn(from: string, backup: string | undefined): Promise<void> {
    try {
      if (backup) await link(this.#path, backup)
      this.#backup = backup
    } catch {
      // There is nothing to replace, or this is one of the few file systems without hard links.
    }
    await rename(from, this.#path)
    if (backup) unsettled.set(this.#path, [...(unsettled.get(this.#path) ?? []), this])
  }

  /** Makes the replacement final, for the requests before this one too. */
  async settle(): Promise<void> {
    const queue = unsettled.get(this.#path) ?? []
    this.#leave(queue, 0)
    await this.dropBackup()
  }

  async remove(): Promise<void> {
    const queue = unsettled.get(this.#path) ?? []
    const position = queue.indexOf(this)
    const successor = position < 0 ? undefined : queue[position + 1]
    this.#leave(queue, position)
    // If that one fails too, what it must bring back is the file from before this one.
    if (successor) [successor.#backup, this.#backup] = [this.#backup, successor.#backup]
    else if (await this.#isInPlace()) {
      await (this.#backup ? rename(this.#backup, this.#path) : rm(this.#path, { force: true }))
    }
    await this.dropBackup()
  }

  async dropBackup(): Promise<void> {
    if (this.#backup) await rm(this.#backup, { force: true })
    this.#backup = undefined
  }

  /** Takes this placement out of `queue`, with those before it from `first` on. */
  #leave(queue: Placement[], first: number): void {
    if (queue.includes(this)) queue.splice(first, queue.indexOf(this) + 1 - first)
    if (queue.length === 0) unsettled.delete(this.#path)
  }

  /** Another request may have stored its own file under this key since. */
  async #isInPlace(): Promise<boolean> {
    try {
      return (await lstat(this.#path, { bigint: true })).ino === this.#inode
    } catch (error) {
      if ((error as NodeJS.ErrnoException).code === 'ENOENT') return false
      throw error
    }
  }
}

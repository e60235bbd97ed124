import type { Target, Written } from './object-store.ts'
import { PlacedObject } from './placed-object.ts'
import { isRefusal } from './s3-error.ts'

/** Adds what only S3 has: statuses that prove a refusal, versions, and keys that it will not tell about. */
export class S3PlacedObject extends PlacedObject {
  override async write<T extends Written | undefined>(call: () => Promise<T>): Promise<T> {
    try {
      return await super.write(call)
    } catch (error) {
      if (isRefusal(error)) this.unclear--
      throw error
    }
  }

  override async remove(): Promise<Target | undefined> {
    let target = await super.remove()
    // In a bucket that keeps versions, each unclear try may have made one more.
    for (let left = this.unclear; left > 0 && target?.versionId; left--) {
      target = await this.#look(false)
      if (target) await this.delete(target)
    }
    return target
  }

  protected override async find(): Promise<Target | undefined> {
    const { key, written, mark } = this
    if (written && (written.versionId || !mark)) return { key, versionId: written.versionId }
    // If the store will not say what the key holds, it is ours unless it could be an earlier request's.
    return this.#look(written !== undefined || !mark)
  }

  protected override async delete(target: Target): Promise<void> {
    try {
      await super.delete(target)
    } catch (error) {
      // A version that is locked, or that these credentials may not delete, can still be hidden.
      const isForbidden = target.versionId && isRefusal(error)
      if (isForbidden && (await this.#look(!this.mark))) await super.delete({ key: this.key })
      throw error
    }
  }

  async #look(isOursIfHidden: boolean): Promise<Target | undefined> {
    const found = await this.call(this.remote.head)
    if (this.isOurs(found)) return { key: this.key, versionId: found.versionId }
    return found === 'hidden' && isOursIfHidden ? { key: this.key } : undefined
  }
}

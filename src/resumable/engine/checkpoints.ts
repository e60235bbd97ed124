import { ignore } from '../../promises.ts'
import type { OpenUpload, UploadState } from './state.ts'

/** Records writes in the order of their bytes, in whatever order they end, and none after one has failed. */
export class Checkpoints {
  #failure: { error: unknown } | undefined
  #recorded: Promise<void> = Promise.resolve()
  readonly #upload: OpenUpload

  constructor(upload: OpenUpload) {
    this.#upload = upload
  }

  /** `changesAfter` tells what the state becomes, once `write` and all before it have ended. */
  add<T>(write: Promise<T>, changesAfter: (result: T, state: UploadState) => Partial<UploadState>): void {
    const upload = this.#upload
    write.catch((error) => {
      this.#failure ??= { error }
    })
    const before = this.#recorded
    this.#recorded = Promise.allSettled([before, write]).then(async () => {
      await before
      // A save that fails here is made good by a later one, and `settle` waits for the last.
      upload.save(changesAfter(await write, upload.state)).catch(ignore)
    })
    this.#recorded.catch(ignore)
  }

  throwIfFailed(): void {
    if (this.#failure) throw this.#failure.error
  }

  /** Waits until no write is under way, so that none can land after the lock is given up. */
  async settle(): Promise<void> {
    await this.#recorded.catch(ignore)
    await this.#upload.save()
    this.throwIfFailed()
  }
}

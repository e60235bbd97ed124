import type { Settings, UploadInfo } from '../options.ts'
import { asRefusal, Refusal } from '../protocol/problems.ts'
import type { Backend } from './backend.ts'
import { bodyOf } from './body.ts'
import { hashSealedFile } from './checksums.ts'
import { Intake } from './intake.ts'
import { draftAnswer, type Finished, type OpenUpload, storedOf, type UploadState } from './state.ts'
import { outputOf, transformUpload } from './transform.ts'

/** How an upload ends: finished, terminated, refused or expired. Each can be repeated after a stop. */
export class Lifecycle {
  /** What the app has taken but the state does not say yet, so that a failed save does not call it twice. */
  readonly #unsaved = new Map<string, Finished>()
  readonly #backend: Backend
  readonly #settings: Settings

  constructor(backend: Backend, settings: Settings) {
    this.#backend = backend
    this.#settings = settings
  }

  /** If all the bytes are here, takes the steps that remain. */
  async finish(upload: OpenUpload): Promise<void> {
    const { id, offset, length, hasAllBytes, finished } = upload.state
    if (finished || offset !== length) return
    const settings = this.#settings
    const { files } = this.#backend
    if (!hasAllBytes)
      await new Intake(upload, this.#backend, settings, new AbortController().signal).take({}, null)
    let outcome = this.#unsaved.get(id)
    if (!outcome) {
      await this.#placeFile(upload)
      outcome = await this.#callOnComplete(upload.state)
      this.#unsaved.set(id, outcome)
    }
    await upload.save({ finished: outcome, expiresAt: Date.now() + settings.expiryMs })
    this.#unsaved.delete(id)
    // If this fails, expiry does it again.
    await files.removeWorkFiles(storedOf(upload.state)).catch(settings.onError)
  }

  /** Ends with the file at its key as the app is to get it, and with nothing left of a transform's original. */
  async #placeFile(upload: OpenUpload): Promise<void> {
    const { files } = this.#backend
    const settings = this.#settings
    const { found } = upload
    // Since an earlier request placed it, another upload may have taken the key.
    const isInDoubt = storedOf(found).sealed && !(await settings.hasRecord?.(infoOf(found)))
    if (isInDoubt || !upload.state.sealed) {
      const placed = storedOf(found) === found ? upload : outputOf(upload)
      const sealed = await files.seal(placed.state, (changes) => placed.save(changes))
      if (!placed.state.sealed) await placed.save({ sealed })
    }
    if (!upload.state.isTransformed && (settings.transform || upload.state.isAside || upload.state.output))
      await transformUpload(upload, files, settings)
    const { state } = upload
    if (state.output) await this.#removeFile(state)
    else if (state.checksum && !state.sha256)
      await upload.save({ sha256: await hashSealedFile(state, files) })
  }

  /** True for a finished upload whose record the app has since deleted. */
  async hasLostRecord({ state }: OpenUpload): Promise<boolean> {
    return state.finished !== undefined && !((await this.#settings.hasRecord?.(infoOf(state))) ?? true)
  }

  async terminate(upload: OpenUpload): Promise<void> {
    await this.#finishIfRecorded(upload)
    const { state } = upload
    if (state.finished && state.file && !state.draft) {
      await this.#settings.onTerminate?.({
        ...infoOf(state),
        key: storedOf(state).file?.key as string,
        finishedAt: state.finished.at,
      })
    }
    await this.remove(upload)
  }

  /** For an upload whose client will not come back. */
  async abandon(upload: OpenUpload): Promise<void> {
    await this.#finishIfRecorded(upload)
    await this.remove(upload)
  }

  async expire(upload: OpenUpload): Promise<void> {
    const { sealed, isBeingRemoved, draft } = upload.state
    // The server may have stopped just after the app took the file, and only a second call can tell.
    if (sealed && !isBeingRemoved && !draft && !this.#settings.hasRecord) {
      await this.finish(upload).catch((error) => error instanceof Refusal || this.#settings.onError(error))
    }
    await this.abandon(upload)
  }

  /** Leaves only a file that is the app's. What cannot be removed now is left to expiry. */
  async remove(upload: OpenUpload): Promise<void> {
    const { states, files, checksums } = this.#backend
    checksums.forget(upload.state.id)
    if (!upload.state.isBeingRemoved) await upload.save({ isBeingRemoved: true, expiresAt: Date.now() })
    const { state } = upload
    const isTheApps = state.draft ? state.draft.takenBy : state.finished
    try {
      if (state.draft?.isKept) {
        if (state.file && !isTheApps) await files.stored({ ...state.file, ...state.sealed }).remove()
      } else if (isTheApps) await files.removeWorkFiles(storedOf(state))
      else for (const written of [state.output, state]) if (written?.file) await this.#removeFile(written)
      await states.forget(state.id)
    } catch (error) {
      this.#settings.onError(error)
    }
  }

  /** In this order, as the file that it replaced is brought back from among its work files. */
  async #removeFile(state: UploadState): Promise<void> {
    await this.#backend.files.removeFile(state)
    await this.#backend.files.removeWorkFiles(state)
  }

  /** Finishes an upload that the app has already taken, so that its file is not removed. */
  async #finishIfRecorded(upload: OpenUpload): Promise<void> {
    const { state } = upload
    if (!state.sealed || state.finished || state.isBeingRemoved || state.draft) return
    if (this.#unsaved.has(state.id) || (await this.#settings.hasRecord?.(infoOf(state))))
      await this.finish(upload)
  }

  async #callOnComplete(state: UploadState): Promise<Finished> {
    const { onComplete, limits } = this.#settings
    let result: unknown
    try {
      result = await onComplete?.(bodyOf(state, this.#backend.files, limits), infoOf(state))
    } catch (error) {
      throw asRefusal(error)
    }
    const isPlainDraft = state.draft && result === undefined
    return { at: Date.now(), answer: isPlainDraft ? draftAnswer(state) : await this.#answerOf(result) }
  }

  async #answerOf(result: unknown): Promise<Finished['answer']> {
    try {
      if (result !== undefined) {
        const response = result instanceof Response ? result : Response.json(result)
        return { status: response.status, headers: [...response.headers], text: await response.text() }
      }
    } catch (error) {
      // The app has the file all the same.
      this.#settings.onError(error)
    }
    return { status: 204, headers: [], text: '' }
  }
}

function infoOf({ id, grant }: UploadState): UploadInfo {
  return { id, context: grant.context }
}

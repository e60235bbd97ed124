import type { Settings } from '../options.ts'
import { asRefusal, Refusal } from '../protocol/problems.ts'
import { type Backend, removeAllOf } from './backend.ts'
import { bodyOf } from './body.ts'
import { Intake } from './intake.ts'
import { placeFile } from './placing.ts'
import {
  draftAnswer,
  type Finished,
  fileOf,
  infoOf,
  type OpenUpload,
  storedOf,
  type UploadState,
} from './state.ts'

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
      await placeFile(upload, files, settings)
      outcome = await this.#callOnComplete(upload.state)
      this.#unsaved.set(id, outcome)
    }
    await upload.save({ finished: outcome, expiresAt: Date.now() + settings.expiryMs })
    this.#unsaved.delete(id)
    // If this fails, expiry does it again.
    await files.removeWorkFiles(storedOf(upload.state)).catch(settings.onError)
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
        key: fileOf(storedOf(state)).key,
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
    const { sealed, finished, isBeingRemoved, draft } = upload.state
    // The server may have stopped just after the app took the file, and only a second call can tell.
    const mayBeTaken = sealed && !finished && !isBeingRemoved && !draft && !this.#settings.hasRecord
    if (mayBeTaken && (await this.#backend.files.isInPlace(storedOf(upload.state)))) {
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
      else for (const written of [state.output, state]) if (written?.file) await removeAllOf(written, files)
      await states.forget(state.id)
    } catch (error) {
      this.#settings.onError(error)
    }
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

import { Problem } from '../../http/problem.ts'
import { ignore } from '../../promises.ts'
import { DraftCommands } from '../drafts/commands.ts'
import type { Settings } from '../options.ts'
import type { Command, Create, Reject } from '../protocol/command.ts'
import { failureAnswer, noSuchUpload, Refusal } from '../protocol/problems.ts'
import type { Backend } from './backend.ts'
import { Intake } from './intake.ts'
import { Lifecycle } from './lifecycle.ts'
import { expiryOf } from './rules.ts'
import { hasExpired, OpenUpload, type UploadState } from './state.ts'

export type ChunkBody = ReadableStream<Uint8Array> | null

/** Carries out commands, in the process or the Durable Object that holds the upload's lock. */
export class Engine {
  readonly drafts: DraftCommands
  readonly #lifecycle: Lifecycle
  readonly #backend: Backend
  readonly #settings: Settings

  constructor(backend: Backend, settings: Settings) {
    this.#lifecycle = new Lifecycle(backend, settings)
    this.drafts = new DraftCommands(backend, this.#lifecycle, settings)
    this.#backend = backend
    this.#settings = settings
  }

  async run(id: string, command: Command, body: ChunkBody): Promise<Response> {
    try {
      const isScreened = command.caller || command.action === 'reject' || command.action === 'read'
      if (isScreened) screen(command, await this.#load(id, command))
      return await this.#backend.locks.run(id, (signal) =>
        command.action === 'create'
          ? this.#create(id, command, body, signal)
          : this.#act(id, command as Exclude<Command, Create | Reject>, body, signal),
      )
    } catch (error) {
      const problem = failureAnswer(error, command.action.startsWith('inspect'), this.#settings.onError)
      return command.action === 'append' || command.action === 'reject'
        ? this.#withExpiry(problem, id, command)
        : problem
    }
  }

  /** Removes the upload if its time has come and no request is using it. */
  async expire(id: string): Promise<void> {
    const { states, locks } = this.#backend
    const seen = await states.load(id)
    if ((seen && !hasExpired(seen)) || locks.isHeld(id)) return
    await locks.run(id, async () => {
      const state = await states.load(id)
      // A first save that was cut short leaves traces, but no state.
      if (!state) await states.forget(id)
      else if (hasExpired(state)) await this.#lifecycle.expire(new OpenUpload(state, states))
    })
  }

  async #load(id: string, command: Command): Promise<UploadState | undefined> {
    const state = await this.#backend.states.load(id)
    return state && isVisible(state, command) ? state : undefined
  }

  /** tus wants the date on every answer to PATCH. Only a store that is down cannot tell it. */
  async #withExpiry(problem: Response, id: string, command: Command): Promise<Response> {
    const state = await this.#load(id, command).catch(ignore)
    if (!state || hasExpired(state)) return problem
    const response = new Response(problem.body, problem)
    response.headers.set('upload-expires', httpDate(state.expiresAt))
    return response
  }

  async #create(id: string, command: Create, body: ChunkBody, signal: AbortSignal): Promise<Response> {
    const { grant, metadata, length } = command
    const createdAt = Date.now()
    const expiresAt = expiryOf(createdAt, this.#settings)
    const upload = new OpenUpload(
      { version: 1, id, createdAt, expiresAt, grant, offset: 0 },
      this.#backend.states,
    )
    upload.change({ metadata, length, head: '', checksum: this.#settings.checksum })
    if (command.isDraft) upload.change({ draft: {} })
    try {
      await new Intake(upload, this.#backend, this.#settings, signal).take(command, body)
      await this.#lifecycle.finish(upload)
    } catch (error) {
      // The client never learns this upload's URL.
      await this.#lifecycle.abandon(upload).catch(this.#settings.onError)
      if (!upload.state.finished) throw error
    }
    return new Response(null, { status: 201, headers: progressHeaders(upload.state) })
  }

  async #act(
    id: string,
    command: Exclude<Command, Create | Reject>,
    body: ChunkBody,
    signal: AbortSignal,
  ): Promise<Response> {
    const lifecycle = this.#lifecycle
    const state = await this.#load(id, command)
    if (!state) throw noSuchUpload()
    const upload = new OpenUpload(state, this.#backend.states)
    if (hasExpired(state)) {
      await lifecycle.expire(upload).catch(this.#settings.onError)
      throw noSuchUpload()
    }
    if (command.action === 'terminate') {
      await lifecycle.terminate(upload)
      return new Response(null, { status: 204 })
    }
    if (await lifecycle.hasLostRecord(upload)) throw noSuchUpload()
    try {
      // A client takes a full offset for success, so none is told before the upload is finished.
      await lifecycle.finish(upload)
      if (command.action !== 'append') return stateResponse(command, upload.state)
      if (command.offset !== state.offset) {
        throw new Problem(409, 'wrong_offset', `Upload-Offset must be ${state.offset}, not ${command.offset}`)
      }
      await new Intake(upload, this.#backend, this.#settings, signal).take(command, body)
      await lifecycle.finish(upload)
      return new Response(null, { status: 204, headers: progressHeaders(upload.state) })
    } catch (error) {
      if (error instanceof Problem && error.status < 500)
        return error.toResponse(progressHeaders(upload.saved))
      if (error instanceof Refusal) await lifecycle.remove(upload).catch(this.#settings.onError)
      throw error
    }
  }
}

/**
 * A taken draft is the app's, and another owner's upload is as good as none. The URL alone still serves for an
 * unfinished one, so that a sign-in which runs out does not cost what was sent.
 */
function isVisible(state: UploadState, { caller }: Command): boolean {
  if (state.kept || state.draft?.takenBy) return false
  const { owner } = state.grant
  return owner === undefined || owner === caller?.owner || (caller?.owner === undefined && !state.finished)
}

/** Neither a stranger, a malformed request nor asking for the result too early may interrupt one that is sending. */
function screen(command: Command, state: UploadState | undefined): void {
  if (!state) throw noSuchUpload()
  if (command.action === 'reject')
    throw hasExpired(state) ? noSuchUpload() : new Problem(command.status, command.code, command.message)
  if (command.action === 'read' && !hasExpired(state) && state.offset !== state.length)
    throw new Problem(409, 'unfinished', `The upload is not finished; ${state.offset} bytes are here`)
}

function httpDate(time: number): string {
  return new Date(time).toUTCString()
}

function progressHeaders(state: UploadState): Record<string, string> {
  return { 'upload-offset': `${state.offset}`, 'upload-expires': httpDate(state.expiresAt) }
}

function stateResponse({ action }: Command, state: UploadState): Response {
  const { text, ...answer } = state.finished?.answer ?? { text: '', status: 200, headers: [] }
  if (action === 'read') return new Response(text || null, answer)
  const withAnswer = action === 'inspectAndRead' && answer.status < 300
  const response = withAnswer ? new Response(text || null, answer) : new Response()
  const { headers } = response
  for (const [name, value] of Object.entries(progressHeaders(state))) headers.set(name, value)
  if (state.length === undefined) headers.set('upload-defer-length', '1')
  else headers.set('upload-length', `${state.length}`)
  if (state.metadata) headers.set('upload-metadata', state.metadata)
  return response
}

// A Durable Object for each upload is its lock, its state and its expiry. The engine runs inside it.

import { withRetries } from '../../retry.ts'
import { keepAlive } from '../../runtime.ts'
import { lingering } from '../../wire/stream/lingering.ts'
import { LEDGER_ID } from '../drafts/ledger.ts'
import { Checksums } from '../engine/checksums.ts'
import { Engine } from '../engine/engine.ts'
import { Locks } from '../engine/locks.ts'
import { type Settings, settingsOf, type UploadOptions } from '../options.ts'
import type { Command } from '../protocol/command.ts'
import { DurableStates, type DurableStorage } from './durable-states.ts'
import type { Host, ResumableStore } from './store.ts'

const COMMAND_HEADER = 'partwise-command'
const EXPIRY_RETRY_MS = 10 * 60_000

/** A Durable Object binding. */
export interface UploadNamespace {
  newUniqueId(): object
  idFromString(id: string): object
  /** Only for `drafts`. */
  idFromName?(name: string): object
  get(id: never): object
}

/** What is used of a Durable Object's `ctx`. */
interface UploadObjectState {
  id: object
  storage: DurableStorage
  waitUntil(work: Promise<unknown>): void
}

export type UploadObjectClass<Env> = new (
  ctx: UploadObjectState,
  env: Env,
) => { fetch(request: Request): Promise<Response>; alarm(): Promise<void> }

/** The Durable Object class for `r2Store`. `optionsFor` gives the same options that `resumableHandler` gets. */
export function uploadObject<Env, Context = unknown>(
  optionsFor: (env: Env, ctx: UploadObjectState) => UploadOptions<Context> & { store: ResumableStore },
): UploadObjectClass<Env> {
  return class {
    readonly #ctx: UploadObjectState
    readonly #states: DurableStates
    readonly #env: Env
    #running: { engine: Engine; settings: Settings } | undefined

    constructor(ctx: UploadObjectState, env: Env) {
      this.#ctx = ctx
      this.#states = new DurableStates(ctx.storage)
      this.#env = env
    }

    async fetch(request: Request): Promise<Response> {
      const { engine } = this.#start()
      const id = `${this.#ctx.id}`
      const header = request.headers.get(COMMAND_HEADER)
      if (header === null) return Response.json(await engine.drafts.run(id, await request.json()))
      // The Worker has passed the body on as it is, so only this can read what is left of a refused one.
      const linger = lingering(request, this.#ctx)
      const answer = engine.run(id, JSON.parse(decodeURIComponent(header)) as Command, request.body)
      // From compatibility date 2026-10-01 this keeps the object in memory. Nothing is lost without it.
      this.#ctx.waitUntil(answer)
      return linger(await answer, false)
    }

    async alarm(): Promise<void> {
      const { storage, id } = this.#ctx
      // Set first, since the platform gives up on an alarm after six failures.
      await storage.setAlarm(Date.now() + EXPIRY_RETRY_MS)
      const { engine, settings } = this.#start()
      await engine.expire(`${id}`).catch(settings.onError)
      const state = await this.#states.load()
      if (!state) return storage.deleteAlarm()
      const retryAt = Date.now() + Math.min(EXPIRY_RETRY_MS, settings.expiryMs)
      await storage.setAlarm(state.expiresAt > Date.now() ? state.expiresAt : retryAt)
    }

    /** Not in the constructor, where a wrong setting would keep the alarm from setting itself again. */
    #start(): { engine: Engine; settings: Settings } {
      if (this.#running) return this.#running
      const options = optionsFor(this.#env, this.#ctx)
      const settings = settingsOf(options)
      const locks = new Locks(new Map(), undefined, settings.onError)
      const backend = { states: this.#states, files: options.store.files, locks, checksums: new Checksums() }
      this.#running = { settings, engine: new Engine(backend, settings) }
      return this.#running
    }
  }
}

export function durableHost(namespace: UploadNamespace): Host {
  // A stub that has failed stays broken, so each call has a new one.
  const send = (id: string, init: RequestInit): Promise<Response> => {
    const stub = namespace.get(namespace.idFromString(id) as never) as { fetch: typeof fetch }
    // An object's own `waitUntil` does not keep it in memory, but a call that is still open does.
    return keepAlive(stub.fetch('https://upload.invalid', { method: 'POST', redirect: 'manual', ...init }))
  }
  return {
    newId: () => `${namespace.newUniqueId()}`,
    isId(id) {
      try {
        // The namespace refuses an id that it did not make, so a guessed URL starts no object.
        return `${namespace.idFromString(id)}` === id
      } catch {
        return false
      }
    },
    ledgerId: () => `${(namespace as Required<UploadNamespace>).idFromName(LEDGER_ID)}`,
    run: (id, command, body) =>
      send(id, { headers: { [COMMAND_HEADER]: encodeURIComponent(JSON.stringify(command)) }, body }),
    ask: (id, command) =>
      withRetries(
        async () => (await send(id, { body: JSON.stringify(command) })).json() as Promise<never>,
        wasReset,
      ),
    // Each object has its alarm.
    sweep: async () => {},
  }
}

/** The platform marks the errors of an object that was reset or could not be reached. */
function wasReset(error: unknown): boolean {
  const { retryable, overloaded } = Object(error)
  return retryable === true && overloaded !== true
}

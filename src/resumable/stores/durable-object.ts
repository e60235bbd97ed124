// A Durable Object for each upload is its lock, its state and its expiry. The engine runs inside it.

import { Backend } from '../engine/backend.ts'
import { Engine } from '../engine/engine.ts'
import { type Settings, settingsOf, type UploadOptions } from '../options.ts'
import type { Command } from '../protocol/command.ts'
import { noSuchUpload } from '../protocol/problems.ts'
import { DurableStates, type DurableStorage } from './durable-states.ts'
import type { Host, ResumableStore } from './store.ts'

const COMMAND_HEADER = 'partwise-command'
const EXPIRY_RETRY_MS = 10 * 60_000

/** A Durable Object binding. */
export interface UploadNamespace {
  newUniqueId(): object
  idFromString(id: string): object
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

    fetch(request: Request): Promise<Response> {
      const command: Command = JSON.parse(decodeURIComponent(request.headers.get(COMMAND_HEADER) as string))
      const answer = this.#start().engine.run(`${this.#ctx.id}`, command, request.body)
      // What has arrived is still stored after the client has gone.
      this.#ctx.waitUntil(answer)
      return answer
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
      this.#running = {
        settings,
        engine: new Engine(new Backend(this.#states, options.store.files), settings),
      }
      return this.#running
    }
  }
}

export function durableHost(namespace: UploadNamespace): Host {
  return {
    newId: () => `${namespace.newUniqueId()}`,
    async run(id, command, body) {
      const stub = namespace.get(parsedId(namespace, id) as never) as { fetch: typeof fetch }
      const headers = { [COMMAND_HEADER]: encodeURIComponent(JSON.stringify(command)) }
      return stub.fetch('https://upload.invalid', { method: 'POST', headers, body, redirect: 'manual' })
    },
    // Each object has its alarm.
    sweep: async () => {},
  }
}

/** The namespace refuses an id that it did not make, so a guessed URL starts no object. */
function parsedId(namespace: UploadNamespace, id: string): object {
  try {
    return namespace.idFromString(id)
  } catch {
    throw noSuchUpload()
  }
}

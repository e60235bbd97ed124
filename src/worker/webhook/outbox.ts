import type { DurableObjectState, DurableObjectStorage } from '@cloudflare/workers-types'
import { type LogLine, writeLog } from '../log.ts'
import { type Env, readBucket } from '../settings.ts'
import { hasSubmission } from '../storage/submissions.ts'
import { deliver } from './delivery.ts'
import { EVENT_TYPES, type EventType } from './event.ts'
import { pauseAfter } from './pauses.ts'
import { readWebhook } from './settings.ts'

const GIVE_UP_MS = 7 * 86_400_000

/** When an alarm that was cut off runs again. It outlasts the attempts of both events. */
const RECOVERY_MS = 60_000

/** When the bucket is first asked about a change that nobody has confirmed, and for how long it may still come. */
const FIRST_CHECK_MS = 5000
const CHANGE_MS = 10 * 60_000

/** A stored value holds 2 MB, and a record can be larger. */
const PIECE_BYTES = 1024 * 1024

interface Entry {
  /** `expected` until the bucket has changed, then `due` until the receiver takes it. `done` keeps out a repeat. */
  state: 'expected' | 'due' | 'done'
  submission: string
  since: number
  nextAt: number
  attempts: number
  pieces: number
}

/** The Durable Object that delivers one submission's webhook events, in order and at least once. */
export class WebhookOutbox {
  readonly #storage: DurableObjectStorage
  readonly #env: Env
  #faultsInARow = 0

  constructor(state: object, env: object) {
    this.#storage = (state as DurableObjectState).storage
    this.#env = env
  }

  /** `PUT /<type>/<submission>` brings an event whose change is about to be made, and `POST` confirms the change. */
  async fetch(request: Request): Promise<Response> {
    const [, type, submission] = new URL(request.url).pathname.split('/') as [string, EventType, string]
    if (request.method === 'PUT') await this.#expect(type, submission, await request.arrayBuffer())
    else await this.#confirm(type)
    await this.#schedule()
    return new Response(null, { status: 204 })
  }

  /** Cloudflare runs a failed alarm only six more times, so this one never leaves the next to Cloudflare. */
  async alarm(): Promise<void> {
    await this.#storage.setAlarm(Date.now() + RECOVERY_MS)
    try {
      for (const type of EVENT_TYPES) {
        await this.#advance(type)
        if ((await this.#entry(type))?.state === 'due') break
      }
      await this.#schedule()
      this.#faultsInARow = 0
    } catch (error) {
      writeLog({ event: 'webhook', cause: String(error) })
      await this.#storage.setAlarm(Date.now() + Math.min(pauseAfter(++this.#faultsInARow), RECOVERY_MS))
    }
  }

  async #expect(type: EventType, submission: string, event: ArrayBuffer): Promise<void> {
    // What is being deleted was created, though the bucket will soon no longer show it.
    if (type === 'upload.deleted') await this.#confirm('upload.created')
    if (((await this.#entry(type))?.state ?? 'expected') !== 'expected') return
    const since = Date.now()
    const pieces = Math.ceil(event.byteLength / PIECE_BYTES)
    const entry: Entry = {
      state: 'expected',
      submission,
      since,
      nextAt: since + FIRST_CHECK_MS,
      attempts: 0,
      pieces,
    }
    const values = pieceKeys(type, pieces).map((key, n) => [
      key,
      event.slice(n * PIECE_BYTES, (n + 1) * PIECE_BYTES),
    ])
    await this.#storage.put({ [type]: entry, ...Object.fromEntries(values) })
  }

  async #confirm(type: EventType): Promise<void> {
    const entry = await this.#entry(type)
    if (entry?.state === 'expected')
      await this.#storage.put(type, { ...entry, state: 'due', nextAt: Date.now() })
  }

  async #advance(type: EventType): Promise<void> {
    const waiting = await this.#entry(type)
    if (waiting === undefined || waiting.nextAt > Date.now()) return
    if (waiting.state === 'done') return this.#forget(type, waiting)
    if (waiting.state === 'expected') await this.#checkBucket(type, waiting.submission)
    const entry = await this.#entry(type)
    if (entry?.state === 'due') await this.#attempt(type, entry)
  }

  async #checkBucket(type: EventType, submission: string): Promise<void> {
    const exists = await hasSubmission(readBucket(this.#env), submission).catch(() => undefined)
    if (exists === (type === 'upload.created')) return this.#confirm(type)
    // Read again, since requests get in while R2 is being asked.
    const entry = await this.#entry(type)
    if (entry?.state !== 'expected') return
    const age = Date.now() - entry.since
    if (exists !== undefined && age > CHANGE_MS) return this.#forget(type, entry)
    await this.#storage.put(type, {
      ...entry,
      nextAt: Date.now() + Math.min(Math.max(age, FIRST_CHECK_MS), CHANGE_MS),
    })
  }

  async #attempt(type: EventType, entry: Entry): Promise<void> {
    const attempt = entry.attempts + 1
    const log: LogLine = { event: 'webhook', type, submission: entry.submission, attempt }
    let answer: Response | undefined
    try {
      const webhook = readWebhook(this.#env)
      if (webhook === undefined) throw new Error('WEBHOOK_URL is not set')
      const keys = pieceKeys(type, entry.pieces)
      const pieces = await this.#storage.get<ArrayBuffer>(keys)
      const event = await new Blob(keys.map((key) => pieces.get(key) as ArrayBuffer)).text()
      answer = await deliver(JSON.parse(event), webhook, this.#env)
      log.status = answer.status
      if (!answer.ok) log.cause = 'The receiver did not answer with 2xx'
    } catch (error) {
      log.cause = String(error)
    }
    const isHopeless = log.status === 410 || Date.now() - entry.since > GIVE_UP_MS
    if (log.cause !== undefined && isHopeless) log.code = 'abandoned'
    const isOver = log.cause === undefined || log.code !== undefined
    const pauseMs = isOver ? CHANGE_MS : pauseAfter(attempt, answer)
    await this.#storage.put(type, {
      ...entry,
      state: isOver ? 'done' : 'due',
      attempts: attempt,
      nextAt: Date.now() + pauseMs,
    })
    if (isOver) await this.#storage.delete(pieceKeys(type, entry.pieces))
    writeLog(log)
  }

  async #forget(type: EventType, { pieces }: Entry): Promise<void> {
    await this.#storage.delete([type, ...pieceKeys(type, pieces)])
  }

  async #schedule(): Promise<void> {
    let nextAt = Infinity
    for (const type of EVENT_TYPES) {
      const entry = await this.#entry(type)
      nextAt = Math.min(nextAt, entry?.nextAt ?? Infinity)
      // A later event waits for this one.
      if (entry?.state === 'due') break
    }
    if (nextAt !== Infinity) return this.#storage.setAlarm(Math.max(nextAt, Date.now()))
    await this.#storage.deleteAlarm()
    await this.#storage.deleteAll()
  }

  #entry(type: EventType): Promise<Entry | undefined> {
    return this.#storage.get<Entry>(type)
  }
}

function pieceKeys(type: EventType, count: number): string[] {
  return Array.from({ length: count }, (_, n) => `${type}/${n}`)
}

// One attempt to post an event, signed as the Standard Webhooks specification describes.
import { base64Of } from '../../base64.ts'
import { hmac } from '../../http/signing.ts'
import { nowInSeconds } from '../access/signing.ts'
import { replyOf } from '../routes/reply.ts'
import { type Env, readSettings } from '../settings.ts'
import type { UploadEvent } from './event.ts'
import type { Webhook } from './settings.ts'

const TIMEOUT_MS = 15_000

/** Gives the receiver's answer without its body, and throws if it gave none. */
export async function deliver(event: UploadEvent, webhook: Webhook, env: Env): Promise<Response> {
  const { type, timestamp, record, origin, basePath } = event
  const url = new URL(origin)
  const data = await replyOf(record, { url, basePath, settings: readSettings(env, url) })
  const body = JSON.stringify({ type, timestamp, data })
  // The same for every attempt, so that a receiver can tell a repeat. It may not hold a dot.
  const id = `${type.replace('.', '_')}_${record.id}`
  const sentAt = String(nowInSeconds())
  const signatures = await Promise.all(webhook.keys.map((key) => hmac(key, `${id}.${sentAt}.${body}`)))
  return post(webhook.url, body, {
    'content-type': 'application/json',
    ...basicAuthOf(webhook.url),
    'user-agent': 'partwise',
    'webhook-id': id,
    'webhook-timestamp': sentAt,
    'webhook-signature': signatures.map((bytes) => `v1,${base64Of(bytes)}`).join(' '),
  })
}

async function post(url: string, body: string, headers: Record<string, string>): Promise<Response> {
  // The timer of `AbortSignal.timeout` cannot be cleared, and would keep the object in memory, and billed.
  const deadline = new AbortController()
  const timer = setTimeout(() => deadline.abort(new Error(`No answer within ${TIMEOUT_MS} ms`)), TIMEOUT_MS)
  try {
    // Following a redirect would turn the POST into a GET, and a sign-in page's 200 would count as delivery.
    const response = await fetch(url, {
      method: 'POST',
      headers,
      body,
      redirect: 'manual',
      signal: deadline.signal,
    })
    await response.body?.cancel().catch(() => {})
    return response
  } finally {
    clearTimeout(timer)
  }
}

/** `fetch` would drop the user and password of a URL without a word. */
function basicAuthOf(url: string): { authorization?: string } {
  const { username, password } = new URL(url)
  if (username === '' && password === '') return {}
  const bytes = `${username}:${password}`.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
    String.fromCharCode(Number.parseInt(hex, 16)),
  )
  return { authorization: `Basic ${btoa(bytes)}` }
}

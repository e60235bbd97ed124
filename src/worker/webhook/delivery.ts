// One attempt to post an event, signed as the Standard Webhooks specification describes.
import { hmac, nowInSeconds } from '../access/signing.ts'
import { replyOf } from '../routes/reply.ts'
import { type Env, readSettings, type Webhook } from '../settings.ts'
import type { UploadEvent } from './event.ts'

const TIMEOUT_MS = 15_000

/** Gives the receiver's status, and throws if it gave none. */
export async function deliver(event: UploadEvent, webhook: Webhook, env: Env): Promise<number> {
  const { type, timestamp, record, origin, basePath } = event
  const url = new URL(origin)
  const data = await replyOf(record, { url, basePath, settings: readSettings(env, url) })
  const body = JSON.stringify({ type, timestamp, data })
  // The same for every attempt, so that a receiver can tell a repeat. It may not hold a dot.
  const id = `${type.replace('.', '_')}_${record.id}`
  const sentAt = String(nowInSeconds())
  const signature = btoa(String.fromCharCode(...(await hmac(webhook.key, `${id}.${sentAt}.${body}`))))
  const response = await fetch(webhook.url, {
    method: 'POST',
    headers: {
      'content-type': 'application/json',
      ...basicAuthOf(webhook.url),
      'user-agent': 'partwise',
      'webhook-id': id,
      'webhook-timestamp': sentAt,
      'webhook-signature': `v1,${signature}`,
    },
    body,
    // Following one would turn the POST into a GET, and a sign-in page's 200 would count as delivery.
    redirect: 'manual',
    signal: AbortSignal.timeout(TIMEOUT_MS),
  })
  await response.body?.cancel()
  return response.status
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

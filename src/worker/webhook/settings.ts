import type { DurableObjectNamespace } from '@cloudflare/workers-types'
import { badSetting, type Env, textOf } from '../settings.ts'
import { WEBHOOK_SECRET_RULE, webhookKeysOf } from './secrets.ts'

export interface Webhook {
  url: string
  keys: Uint8Array<ArrayBuffer>[]
  outboxes: DurableObjectNamespace
}

/** Read only where an event is due, so that a webhook that is half set up does not stop downloads. */
export function readWebhook(env: Env): Webhook | undefined {
  const url = textOf(env, 'WEBHOOK_URL')
  if (url === '') return undefined
  // The URL may hold a secret, so the message does not repeat it.
  if (!/^https?:\/\//i.test(url) || !URL.canParse(url)) {
    throw badSetting('WEBHOOK_URL must hold a full URL, such as "https://app.example.com/hooks/uploads"')
  }
  const keys = webhookKeysOf(textOf(env, 'WEBHOOK_SECRET'))
  if (keys === undefined) throw badSetting(WEBHOOK_SECRET_RULE)
  if (typeof env.WEBHOOKS?.idFromName === 'function') return { url, keys, outboxes: env.WEBHOOKS }
  throw badSetting(
    'WEBHOOK_URL needs the Durable Object class WebhookOutbox, bound as WEBHOOKS in wrangler.toml',
  )
}

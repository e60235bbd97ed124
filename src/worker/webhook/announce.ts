// Queues a webhook event for each change to the bucket.

import { withRetries } from '../../retry.ts'
import type { Context } from '../context.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import type { EventType, UploadEvent } from './event.ts'
import { readWebhook } from './settings.ts'

/**
 * Makes a change to the bucket, and has the webhook told of it. The event is in the outbox before the change,
 * so wherever the Worker is stopped, there is no change without its event.
 */
export async function announcing(
  type: EventType,
  record: SubmissionRecord,
  { env, url, basePath, waitUntil }: Context,
  change: () => Promise<void>,
): Promise<void> {
  const outboxes = readWebhook(env)?.outboxes
  if (outboxes === undefined) return change()
  const tell = (method: 'PUT' | 'POST', body?: string): Promise<unknown> =>
    // A stub that has failed stays broken, so each try gets its own.
    withRetries(() =>
      outboxes
        .get(outboxes.idFromName(record.id))
        .fetch(`https://outbox/${type}/${record.id}`, { method, body }),
    )

  const event: UploadEvent = {
    type,
    timestamp: new Date().toISOString(),
    record,
    origin: url.origin,
    basePath,
  }
  await tell('PUT', JSON.stringify(event))
  await change()
  // This only saves time: left alone, the outbox looks in the bucket a few seconds later.
  waitUntil(tell('POST').catch(() => {}))
}

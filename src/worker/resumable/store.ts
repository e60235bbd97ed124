// What the Worker and the Durable Object share of a resumable upload.

import { Problem } from '../../http/problem.ts'
import { type ResumableStore, r2Store } from '../../resumable/index.ts'
import type { Admission } from '../access/terms.ts'
import { type Env, readBucket } from '../settings.ts'
import { newFileKey, RESUMABLE_PREFIX } from '../storage/layout.ts'
import { keptUntil } from '../storage/sweep.ts'

/** An upload ends within six days. */
const KEEP_MS = 7 * 86_400_000

/** The submission that an upload will become. It is fixed at creation, and kept in the upload's state. */
export interface Pending {
  id: string
  startedAt: number
  terms: Admission
  /** Where the service was reached, for the submission's links. */
  origin: string
}

export function isResumable({ RESUMABLE }: Env): boolean {
  return typeof RESUMABLE?.newUniqueId === 'function'
}

export function storeOf(env: Env): ResumableStore {
  if (!env.RESUMABLE || !isResumable(env)) {
    const message =
      'Resumable uploads need the Durable Object class ResumableUpload, bound as RESUMABLE in wrangler.toml. Until then, send whole files to /upload.'
    throw new Problem(501, 'resumable_not_set_up', message)
  }
  return r2Store<Pending>(readBucket(env), env.RESUMABLE, {
    prefix: RESUMABLE_PREFIX,
    key: (_, { id }) => newFileKey(id),
    object: (_, { startedAt }) => ({ metadata: keptUntil(startedAt + KEEP_MS) }),
  })
}

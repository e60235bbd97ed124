// A failed request is answered without waiting for its slow writes. If its client tries again under the same key,
// such a write must not land on the new file, which would then be removed with it.

import { sleep } from '../../promises.ts'
import { IS_WORKERD } from '../../runtime.ts'
import type { Scope } from '../scope.ts'

/** A Worker's request ends this long after its answer, and elsewhere a call to S3 times out. */
const LONGEST_MS = IS_WORKERD ? 30_000 : 300_000
// Waiting is polling, because workerd kills a request that waits only for another request's promise.
const POLL_MS = 20

/** By their upload's mark, until they are removed. */
export const lateWrites = new Map<string, { key: string; since: number }>()

export async function untilNoLateWrite(key: string, scope: Scope): Promise<void> {
  for (const [mark, write] of lateWrites) {
    const mayLand = (): boolean => lateWrites.has(mark) && Date.now() - write.since < LONGEST_MS
    while (write.key === key && mayLand()) {
      await sleep(POLL_MS)
      if (scope.hasFailed) throw new Error('The upload was aborted')
    }
    if (!mayLand()) lateWrites.delete(mark)
  }
}

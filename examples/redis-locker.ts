// A locker on Redis or Valkey, for `diskStore` and `s3Store` in several processes.
import { setTimeout as sleep } from 'node:timers/promises'
import type { Redis } from 'ioredis'
import type { Locker } from 'partwise/resumable'

const POLL_MS = 100

// Renews the lease, and tells whether the holder should stop: it has lost the lock, or another is waiting.
const RENEW = `if redis.call('get', KEYS[1]) ~= ARGV[1] then return 1 end
redis.call('pexpire', KEYS[1], ARGV[2])
return redis.call('exists', KEYS[2])`

const RELEASE = `if redis.call('get', KEYS[1]) == ARGV[1] then redis.call('del', KEYS[1], KEYS[2]) end`

/** A process that dies keeps its locks for `leaseMs`. One that freezes for longer than that loses them unawares. */
export function redisLocker(redis: Redis, leaseMs = 15_000): Locker {
  return {
    newLock(id) {
      const [key, wanted] = [`upload:{${id}}:lock`, `upload:{${id}}:wanted`]
      const token = crypto.randomUUID()
      let renewing: ReturnType<typeof setInterval> | undefined
      return {
        async lock(signal, requestRelease) {
          while (!(await redis.set(key, token, 'PX', leaseMs, 'NX'))) {
            await redis.set(wanted, '', 'PX', 5 * POLL_MS)
            await sleep(POLL_MS, undefined, { signal })
          }
          renewing = setInterval(async () => {
            if (await redis.eval(RENEW, 2, key, wanted, token, leaseMs).catch(() => true))
              await requestRelease()
          }, POLL_MS)
        },
        async unlock() {
          clearInterval(renewing)
          await redis.eval(RELEASE, 2, key, wanted, token)
        },
      }
    },
  }
}

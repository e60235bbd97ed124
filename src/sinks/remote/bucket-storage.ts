import { withRetries } from '../../retry.ts'
import type { Storage } from '../storage.ts'
import type { ObjectStore } from './object-store.ts'

export function bucketStorage(store: ObjectStore): Storage {
  const call = <T>(call: () => Promise<T>): Promise<T> => withRetries(call, store.isTransient)
  const read: Storage['read'] = async (key, range) => {
    if (!store.takes(key)) return undefined
    const found = await call(() => store.object(key).get(range)).catch((error) => {
      // What S3 says of a missing key to credentials that may not list the bucket.
      if (error.code !== 'AccessDenied') throw error
      return undefined
    })
    return found && { ...found.version, body: found.body }
  }
  return {
    async find(key) {
      const found = store.takes(key) ? await call(store.object(key).head) : 'missing'
      if (found !== 'hidden') return found === 'missing' ? undefined : found.version
      // Only an answer with a body tells a missing key from wrong credentials.
      const opened = await read(key)
      await opened?.body.cancel()
      return opened
    },
    read,
    async remove(key, versionId) {
      const object = store.object(key)
      await call(() => (versionId ? object.delete(versionId) : object.erase()))
    },
  }
}

import { withRetries } from '../../retry.ts'
import type { FileInfo } from '../../values/value.ts'
import type { KeyedFile, Storage } from '../storage.ts'
import { pieceHeaders } from './attributes.ts'
import type { ObjectStore, RemoteObject } from './object-store.ts'

export function bucketStorage(
  store: ObjectStore,
  headers?: (file: FileInfo) => Record<string, string>,
): Storage {
  const objectOf = (file: KeyedFile): RemoteObject => {
    const info = { field: '', filename: '', rawFilename: '', type: '', ...file }
    return store.object(file.key, { headers: pieceHeaders(headers?.(info)) })
  }
  const call = <T>(call: () => Promise<T>): Promise<T> => withRetries(call, store.isTransient)
  const read: Storage['read'] = async (file, range) => {
    if (!store.takes(file.key)) return undefined
    const found = await call(() => objectOf(file).get(range)).catch((error) => {
      // What S3 says of a missing key to credentials that may not list the bucket.
      if (error.code !== 'AccessDenied') throw error
      return undefined
    })
    return found && { ...found.version, body: found.body }
  }
  return {
    async find(file) {
      const found = store.takes(file.key) ? await call(objectOf(file).head) : 'missing'
      if (found !== 'hidden') return found === 'missing' ? undefined : found.version
      // Only an answer with a body tells a missing key from wrong credentials.
      const opened = await read(file)
      await opened?.body.cancel()
      return opened
    },
    read,
    async remove(file) {
      const object = objectOf(file)
      await call(() => (file.versionId ? object.delete(file.versionId) : object.erase()))
    },
  }
}

import { ignore } from '../../promises.ts'
import type { UploadState } from '../engine/state.ts'
import { type ListableBucket, removeAll, retrying } from './bucket.ts'
import type { ListableStates } from './in-process.ts'

/** Outdated states are deleted this many at a time, and when the upload is finished. */
const MOST_OUTDATED = 16

/** `<id>.<number>.<expiresAt>.json`. Version 0.1 wrote `<id>.json`. */
const NAME = /^([^./]+)(?:\.(\d+)\.(\d+))?\.json$/

/**
 * Keeps each state as a JSON object under a new key, whose number is higher than that of the one before. An upload
 * saves several a second, and R2 and Google Cloud Storage allow one write a second to a key.
 */
export function bucketStates(bucket: ListableBucket, prefix: string): ListableStates {
  /** The keys that each upload may have, the newest last. A save follows a load, which finds another process's. */
  const known = new Map<string, string[]>()
  const partsOf = (key: string): string[] => NAME.exec(key.slice(prefix.length)) ?? []
  const numberOf = (key = ''): number => Number(partsOf(key)[2] ?? 0)
  const inOrder = (keys: string[]): string[] => [...new Set(keys)].sort((a, b) => numberOf(a) - numberOf(b))
  const note = (id: string, keys: string[]): void => {
    if (keys.length > 0) known.set(id, inOrder([...(known.get(id) ?? []), ...keys]))
  }

  async function list(start: string): Promise<string[]> {
    const keys = await retrying(bucket, () => bucket.list(prefix + start))
    return inOrder(keys.filter((key) => partsOf(key).length > 0))
  }

  /** Even a second try takes a new key, as the first may have landed. */
  function put(state: UploadState): Promise<unknown> {
    const number = Math.max(numberOf(known.get(state.id)?.at(-1)) + 1, Date.now())
    const expiresAt = Math.min(Math.floor(state.expiresAt), Number.MAX_SAFE_INTEGER)
    const key = `${prefix}${state.id}.${number}.${expiresAt}.json`
    note(state.id, [key])
    const json = new TextEncoder().encode(JSON.stringify(state))
    return bucket.object(key, { contentType: 'application/json' }).put(json)
  }

  return {
    id: `${bucket.id}/${prefix}`,
    async load(id) {
      let missed: string | undefined
      for (;;) {
        const keys = await list(`${id}.`)
        const newest = keys.at(-1)
        if (newest === undefined || newest === missed) return undefined
        note(id, keys)
        const json = await retrying(bucket, async () => {
          const found = await bucket.object(newest).get()
          return found && new Response(found.body).text()
        })
        if (json !== undefined) return JSON.parse(json)
        // A newer one has taken its place since the listing.
        missed = newest
      }
    },
    async save(state) {
      await retrying(bucket, () => put(state))
      const keys = known.get(state.id) ?? []
      // What stays is found again by the next load.
      if (state.finished || keys.length > MOST_OUTDATED)
        await removeAll(bucket, keys.splice(0, keys.length - 1)).catch(ignore)
    },
    async forget(id) {
      const keys = await list(`${id}.`)
      // The newest goes last, or an older one would be the state again.
      await removeAll(bucket, keys.slice(0, -1))
      await removeAll(bucket, keys.slice(-1))
      known.delete(id)
    },
    async ids() {
      const knownBefore = [...known.keys()]
      const ids = new Set<string>()
      for (const key of await list('')) {
        const [, id] = partsOf(key)
        ids.add(id)
        note(id, [key])
      }
      for (const id of knownBefore) if (!ids.has(id)) known.delete(id)
      return [...ids]
    },
    mayBeDue: (id) => Number(partsOf(known.get(id)?.at(-1) ?? '')[3] ?? 0) <= Date.now(),
  }
}

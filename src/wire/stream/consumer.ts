import type { MaybePromise } from '../../promises.ts'

/** Takes a body's chunks, and `undefined` at its end, until it gives a result. */
export type Consumer<T> = (chunk: Uint8Array | undefined) => MaybePromise<T | undefined>

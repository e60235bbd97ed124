// A chunk that only a copying writer has seen can be read into again, which saves workerd a tenth of an upload's CPU time.
import { IS_WORKERD } from '../../runtime.ts'

type Write = (chunk: Uint8Array) => unknown

/** By the function and not by its object, so that a wrapper of either, which may keep chunks, does not count. */
const copying = new WeakSet<Write>()
const spent = new WeakSet<Uint8Array>()

/** Declares that `write` has done with a chunk once its call has ended. */
export function copiesChunks(write: Write): void {
  copying.add(write)
}

/** Tells that nothing uses `chunk` once the next is asked for. A part of a chunk does not count. */
export function spend(chunk: Uint8Array): void {
  if (IS_WORKERD) spent.add(chunk)
}

/** Tells that nothing but `write` will get `chunk`, and that the next is not asked for until that call has ended. */
export function spendOn(write: Write, chunk: Uint8Array): void {
  if (IS_WORKERD && copying.has(write)) spend(chunk)
}

export function takeSpent(chunk: Uint8Array): boolean {
  return spent.delete(chunk)
}

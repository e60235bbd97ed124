// What differs from one runtime to the next.
import { ignore } from './promises.ts'

/** By a method that only workerd has. Development servers on Node imitate its globals, such as `WebSocketPair`. */
export const IS_WORKERD: boolean = 'readAtLeast' in (globalThis.ReadableStreamBYOBReader?.prototype ?? {})

export type WaitUntil = (work: Promise<unknown>) => void

let platform: { waitUntil?: WaitUntil } | undefined

if (IS_WORKERD) {
  // A name that no bundler or minifier works out, as those for other runtimes could not resolve it.
  const name = ['workers', 'cloudflare'].reverse().join(':')
  import(/* webpackIgnore: true */ /* @vite-ignore */ name).then((found) => (platform = found), ignore)
}

/**
 * Lets `work` finish although its request is cancelled, as Workers do when the connection is reset.
 * Other runtimes cancel nothing. Gives `work` back.
 */
export function keepAlive<T>(work: Promise<T>): Promise<T> {
  try {
    platform?.waitUntil?.(work.then(ignore, ignore))
  } catch {
    // There is no request while a Worker starts.
  }
  return work
}

interface NodeModules {
  'node:crypto': typeof import('node:crypto')
  'node:zlib': typeof import('node:zlib')
}

/** One of Node's modules, where there are any. Not an import, which every bundler for the edge would try to resolve. */
export function nodeModule<Name extends keyof NodeModules>(name: Name): NodeModules[Name] | undefined {
  return globalThis.process?.getBuiltinModule?.(name)
}

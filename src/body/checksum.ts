import type { MaybePromise } from '../promises.ts'

export interface Checksum {
  update(chunk: Uint8Array): MaybePromise<unknown>
  hex(): MaybePromise<string>
}

type DigestStream = WritableStream<Uint8Array> & { digest: Promise<ArrayBuffer> }
interface Runtime {
  crypto: { DigestStream?: new (algorithm: string) => DigestStream }
  process?: { getBuiltinModule?(name: 'node:crypto'): typeof import('node:crypto') }
}

/** A running SHA-256. Web Crypto has none, so each runtime's own is used. */
export function startSha256(): Checksum {
  const { crypto, process } = globalThis as unknown as Runtime
  if (crypto.DigestStream) {
    const stream = new crypto.DigestStream('SHA-256')
    const writer = stream.getWriter()
    return {
      update: (chunk) => writer.write(chunk),
      async hex() {
        await writer.close()
        return Array.from(new Uint8Array(await stream.digest), (byte) =>
          byte.toString(16).padStart(2, '0'),
        ).join('')
      },
    }
  }
  // Not an import, which every bundler for the edge would try to resolve.
  const hash = process?.getBuiltinModule?.('node:crypto').createHash('sha256')
  if (!hash) throw new TypeError('checksum needs crypto.DigestStream or process.getBuiltinModule')
  return { update: (chunk) => hash.update(chunk), hex: () => hash.digest('hex') }
}

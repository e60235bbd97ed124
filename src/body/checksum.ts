import { hexOf } from '../base64.ts'
import type { MaybePromise } from '../promises.ts'
import { nodeModule } from '../runtime.ts'

export interface Checksum {
  update(chunk: Uint8Array): MaybePromise<unknown>
  hex(): MaybePromise<string>
}

type DigestStream = WritableStream<Uint8Array> & { digest: Promise<ArrayBuffer> }
interface Runtime {
  crypto: { DigestStream?: new (algorithm: string) => DigestStream }
  Bun?: { CryptoHasher: new (algorithm: string) => import('node:crypto').Hash }
}

/** A running hash, such as "SHA-256" or "MD5". Web Crypto has none, so each runtime's own is used. */
export function startHash(algorithm = 'SHA-256'): Checksum {
  const { crypto, Bun } = globalThis as unknown as Runtime
  if (crypto.DigestStream) {
    const stream = new crypto.DigestStream(algorithm)
    const writer = stream.getWriter()
    return {
      update: (chunk) => writer.write(chunk),
      async hex() {
        await writer.close()
        return hexOf(new Uint8Array(await stream.digest))
      },
    }
  }
  const name = algorithm.replace('-', '').toLowerCase()
  // Before 1.2.6, Bun has no way to reach Node's modules but an import.
  const hash = nodeModule('node:crypto')?.createHash(name) ?? (Bun && new Bun.CryptoHasher(name))
  if (!hash) throw new TypeError('checksum needs crypto.DigestStream or process.getBuiltinModule')
  return { update: (chunk) => hash.update(chunk), hex: () => hash.digest('hex') }
}

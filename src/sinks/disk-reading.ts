import { open } from 'node:fs/promises'
import { pullStream } from '../bytes.ts'
import { KIB } from '../limits.ts'

const READ_BYTES = 64 * KIB

export async function readFileStream(path: string): Promise<ReadableStream<Uint8Array>> {
  const handle = await open(path)
  const next = async (): Promise<Uint8Array | undefined> => {
    const buffer = new Uint8Array(READ_BYTES)
    let bytesRead = 0
    try {
      ;({ bytesRead } = await handle.read(buffer, 0, buffer.length, null))
    } finally {
      if (bytesRead === 0) await handle.close()
    }
    return bytesRead > 0 ? buffer.subarray(0, bytesRead) : undefined
  }
  return pullStream(next, () => handle.close())
}

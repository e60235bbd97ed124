import { createHash } from 'node:crypto'
import { setTimeout as sleep } from 'node:timers/promises'
import { parseBody, type Sink } from 'partwise'
import { MIB } from '../input/content.ts'
import { DROPPED } from '../parsers/dropped.ts'

const BYTES_PER_MS = (250 * MIB) / 1000

/** Hashes the file, and holds it back to a rate well below that of a loopback socket. */
const slowSink: Sink = {
  open() {
    const hash = createHash('sha256')
    let dueAt = performance.now()
    return {
      write(chunk) {
        hash.update(chunk)
        dueAt += chunk.length / BYTES_PER_MS
        const aheadMs = dueAt - performance.now()
        return aheadMs > 2 ? sleep(aheadMs) : undefined
      },
      close: () => ({ ...DROPPED, key: hash.digest('hex') }),
      abort() {},
    }
  },
}

export default {
  /** Answers with the file's hash. */
  async fetch(request: Request): Promise<Response> {
    const { files } = await parseBody(request, { sink: slowSink })
    return Response.json(files[0].key)
  },
}

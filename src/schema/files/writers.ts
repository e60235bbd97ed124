// The writers that a schema's rules put before a sink, or in its place.

import { after, ignore } from '../../promises.ts'
import type { SinkWriter, Stored } from '../../sinks/sink.ts'

/** What is stored of a refused file. */
export function nothingStored(): Stored {
  return { key: crypto.randomUUID(), read: async () => new Blob().stream(), remove: async () => {} }
}

export function droppingWriter(): SinkWriter {
  const stored = nothingStored()
  return { key: stored.key, write: ignore, close: () => stored, abort: ignore }
}

/** Past `maxBytes`, it aborts `writer` and goes on with another. */
export function cappedWriter(writer: SinkWriter, maxBytes: number, instead: () => SinkWriter): SinkWriter {
  let target = writer
  let size = 0
  return {
    get key() {
      return target.key
    },
    write(chunk) {
      size += chunk.length
      if (size <= maxBytes || target !== writer) return target.write(chunk)
      return after(writer.abort(), () => {
        target = instead()
      })
    },
    close: () => target.close(),
    abort: () => target.abort(),
  }
}

export function watchedWriter(writer: SinkWriter, onStored: (stored: Stored) => void): SinkWriter {
  return {
    get key() {
      return writer.key
    },
    write: (chunk) => writer.write(chunk),
    abort: () => writer.abort(),
    close: () =>
      after(writer.close(), (stored) => {
        onStored(stored)
        return stored
      }),
  }
}

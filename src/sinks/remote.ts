import { checkedAmount, MIB } from '../limits.ts'
import type { FileInfo } from '../values/value.ts'
import { PartWriter, type RemoteObject } from './part-writer.ts'
import { chooseKey, scopeOf } from './scope.ts'
import type { KeyChooser, Sink } from './sink.ts'

export interface RemoteOptions {
  /** Default: a random key. An object that already has the key is replaced, and no undo brings it back. */
  key?: KeyChooser
  /** The size of each part; a file can have 10,000. Default and minimum 5 MiB. */
  partBytes?: number
}

/** Stored with each object. All of it is ASCII, and short enough for every back end. */
export type Metadata = {
  /** Percent-encoded. */
  filename?: string
  /** Tells this upload's object from an earlier one, where the caller has chosen the key. */
  upload?: string
}

const MIN_PART_BYTES = 5 * MIB
const LONGEST_FILENAME = 1024

/** A sink for an object store, of which `describe` knows the calls. */
export function remoteSink(
  store: unknown,
  { key: choose, partBytes = MIN_PART_BYTES }: RemoteOptions,
  describe: (key: string, type: string, metadata: Metadata) => RemoteObject,
): Sink {
  if (checkedAmount('partBytes', partBytes) < MIN_PART_BYTES || !Number.isInteger(partBytes)) {
    throw new TypeError('partBytes must be a whole number, and at least 5 MiB')
  }
  return {
    open(file: FileInfo) {
      const key = chooseKey(choose, file, store)
      const metadata: Metadata = {}
      if (file.filename) metadata.filename = encodeFilename(file.filename)
      if (choose) metadata.upload = crypto.randomUUID()
      return new PartWriter(describe(key, file.type, metadata), {
        key,
        isKeyRandom: !choose,
        partBytes,
        scope: scopeOf(file),
      })
    },
  }
}

/** A name that is too long loses its start, which keeps the extension. */
function encodeFilename(filename: string): string {
  let encoded = ''
  for (const char of [...filename].reverse()) {
    const longer = encodeURIComponent(char) + encoded
    if (longer.length > LONGEST_FILENAME) break
    encoded = longer
  }
  return encoded
}

import { isUpload, UPLOAD, type Upload } from '../../values/value.ts'
import { mapLeaves } from '../tree.ts'

/** Schema libraries ask for `instanceof File`, but a real File would have to hold all the bytes. */
export class StandIns {
  readonly #uploads = new Map<unknown, Upload>()

  /** `typeOf` gives a file's type as the schema spells it, since the libraries compare types exactly. */
  into(input: unknown, typeOf: (upload: Upload) => string): unknown {
    return mapLeaves(input, (leaf) => {
      if (!isUpload(leaf)) return leaf
      const standIn = standInFor(leaf, typeOf(leaf))
      this.#uploads.set(standIn, leaf)
      return standIn
    })
  }

  outOf(output: unknown): unknown {
    return mapLeaves(output, (leaf) => this.#uploads.get(leaf) ?? leaf)
  }
}

function standInFor(upload: Upload, type: string): File {
  const members = {
    ...upload,
    [UPLOAD]: true,
    type,
    name: upload.filename,
    lastModified: Date.now(),
    stream: () => upload.stream(),
    bytes: () => upload.bytes(),
    text: () => upload.text(),
    remove: () => upload.remove(),
    arrayBuffer: async () => (await upload.bytes()).buffer,
  }
  // An heir of File that is none makes the runtime throw, where a real, empty one would be read as empty.
  // Only Bun's instanceof sees through it.
  const heir = Object.create(File.prototype)
  const standIn = heir instanceof File ? heir : new File([], upload.filename)
  return Object.defineProperties(standIn, Object.getOwnPropertyDescriptors(members))
}

import { isUpload, UPLOAD, type Upload } from '../values/value.ts'
import { mapLeaves } from './tree.ts'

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

/** It inherits from File without being one, so that the runtime throws on it and does not read it as empty. */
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
  return Object.create(File.prototype, Object.getOwnPropertyDescriptors(members))
}

// Schema libraries ask for `instanceof File`, but a real File would have to hold all the bytes. So they get
// an object that only inherits from File, which a runtime refuses to read where it would read an empty one.

import { StoredUpload } from '../../body/upload.ts'
import { quote } from '../../errors.ts'
import { isUpload, UPLOAD, type Upload } from '../../values/value.ts'
import { mapLeaves } from '../tree.ts'
import { nothingStored } from './writers.ts'

const uploadsByStandIn = new WeakMap<object, Upload>()
let validationsRunning = 0

/** How a library is to see a file. */
export interface Disguise {
  type: string
  size: number
  /** Set for a file that was refused. It reads as empty, and this is called when it is read. */
  onRead?(): void
}

/**
 * Gives `validate` the input with a stand-in for each upload, and puts the uploads back into its `value`.
 * An upload that has no disguise is left out.
 */
export async function withStandIns<Result extends { value?: unknown }>(
  input: unknown,
  disguiseOf: (upload: Upload) => Disguise | undefined,
  validate: (input: unknown) => Promise<Result>,
): Promise<Result> {
  const disguised = mapLeaves(input, (leaf) => {
    if (!isUpload(leaf)) return leaf
    const disguise = disguiseOf(leaf)
    return disguise && standInFor(leaf, disguise)
  })
  const result = await whileHeirsAreFiles(() => validate(disguised))
  return { ...result, value: mapLeaves(result.value, (leaf) => uploadsByStandIn.get(leaf as object) ?? leaf) }
}

function standInFor(upload: Upload, { type, size, onRead }: Disguise): File {
  const facts = { ...upload, type, size, name: upload.filename }
  const content = (): Upload => {
    onRead?.()
    return onRead ? emptied(upload) : upload
  }
  const refuse = (): never => {
    throw new TypeError(
      `The file ${quote(upload.filename)} is not in memory. Use "await file.file()" for a real File, or file.stream().`,
    )
  }
  const show = (inspect: (value: unknown) => string): string => inspect(facts)
  const members = {
    ...facts,
    [UPLOAD]: true,
    lastModified: Date.now(),
    stream: () => content().stream(),
    bytes: () => content().bytes(),
    text: () => content().text(),
    file: () => content().file(),
    remove: () => upload.remove(),
    arrayBuffer: async () => (await content().bytes()).buffer,
    slice: refuse,
    // `new File([standIn], name)` takes for text whatever is not a real Blob.
    [Symbol.toPrimitive]: refuse,
    [Symbol.for('nodejs.util.inspect.custom')]: () => facts,
    // Deno's hooks must give text.
    [Symbol.for('Deno.customInspect')]: show,
    [Symbol.for('Deno.privateCustomInspect')]: show,
  }
  const standIn = Object.create(File.prototype, Object.getOwnPropertyDescriptors(members))
  uploadsByStandIn.set(standIn, upload)
  return standIn
}

function emptied(upload: Upload): Upload {
  const empty = new StoredUpload(upload, 0, false, undefined)
  StoredUpload.setStored(empty, nothingStored())
  return empty
}

/** Bun's `instanceof File` ignores the prototype, so there it must be told of the stand-ins while any are in use. */
async function whileHeirsAreFiles<T>(work: () => Promise<T>): Promise<T> {
  if (validationsRunning === 0 && Object.create(File.prototype) instanceof File) return work()
  if (validationsRunning++ === 0) teachInstanceof()
  try {
    return await work()
  } finally {
    if (--validationsRunning === 0) Reflect.deleteProperty(File, Symbol.hasInstance)
  }
}

function teachInstanceof(): void {
  Object.defineProperty(File, Symbol.hasInstance, { configurable: true, value: isFileOrStandIn })
}

function isFileOrStandIn(this: typeof File, candidate: object): boolean {
  if (this === File && uploadsByStandIn.has(candidate)) return true
  // The runtime's own test can be reached only while this one is out of the way.
  Reflect.deleteProperty(File, Symbol.hasInstance)
  try {
    return candidate instanceof this
  } finally {
    teachInstanceof()
  }
}

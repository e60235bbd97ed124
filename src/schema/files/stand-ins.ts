// Schema libraries ask for `instanceof File`, but a real File would have to hold all the bytes. So they get
// an object that only inherits from File, which a runtime refuses to read where it would read an empty one.

import { quote } from '../../errors.ts'
import { isUpload, UPLOAD, type Upload } from '../../values/value.ts'
import { mapLeaves } from '../tree.ts'

const uploadsByStandIn = new WeakMap<object, Upload>()
let validationsRunning = 0

/**
 * Gives `validate` the input with a stand-in for each upload, and puts the uploads back into its `value`.
 * `typeOf` gives a file's type as the schema spells it, since the libraries compare types exactly.
 */
export async function withStandIns<Result extends { value?: unknown }>(
  input: unknown,
  typeOf: (upload: Upload) => string,
  validate: (input: unknown) => Promise<Result>,
): Promise<Result> {
  const disguised = mapLeaves(input, (leaf) => (isUpload(leaf) ? standInFor(leaf, typeOf(leaf)) : leaf))
  const result = await whileHeirsAreFiles(() => validate(disguised))
  return { ...result, value: mapLeaves(result.value, (leaf) => uploadsByStandIn.get(leaf as object) ?? leaf) }
}

function standInFor(upload: Upload, type: string): File {
  const facts = { ...upload, type, name: upload.filename }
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
    stream: () => upload.stream(),
    bytes: () => upload.bytes(),
    text: () => upload.text(),
    file: () => upload.file(),
    remove: () => upload.remove(),
    arrayBuffer: async () => (await upload.bytes()).buffer,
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

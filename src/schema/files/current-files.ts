import { StoredUpload } from '../../body/upload.ts'
import type { Stored } from '../../sinks/sink.ts'
import { STORAGE, type Storage, storedAt } from '../../sinks/storage.ts'
import { formatPath, indexOf } from '../../values/path.ts'
import type { Upload } from '../../values/value.ts'
import { type FileTest, type Route, routesAfter, routesFrom, withItems } from '../shape/routes.ts'
import type { Shape } from '../shape/shape.ts'
import { referenceOf } from './kept-files.ts'

type Reach = (saved: Upload) => Stored

/**
 * The files of the record that is being edited. Only those count that stand where the schema has a file: elsewhere
 * a client may have written what looks like one, and a file that the form has no field for is not the form's to drop.
 */
export class CurrentFiles {
  readonly #byKey = new Map<string, { saved: Upload; fields: Set<string> }>()
  readonly #keysByPlace = new Map<string, string[]>()
  readonly #isFileField: FileTest
  readonly #reach: Reach

  constructor(record: unknown, root: Shape, isFileField: FileTest, reach: Reach) {
    this.#isFileField = isFileField
    this.#reach = reach
    if (Array.isArray(record)) for (const file of record) this.#note(file, [])
    this.#collect(record, routesFrom(root), [], new Set())
  }

  has(key: string): boolean {
    return this.#byKey.has(key)
  }

  /** Whether the record has this file in the field at `keys`, in whichever row. */
  isInField(key: string, keys: string[]): boolean {
    return this.#byKey.get(key)?.fields.has(fieldOf(keys)) === true
  }

  /** The keys of the files that the record has at this very place, or in this very list. */
  keysAt(keys: string[]): string[] {
    return this.#keysByPlace.get(placeOf(keys)) ?? []
  }

  uploadAt(key: string): Upload | undefined {
    const saved = this.#byKey.get(key)?.saved
    if (!saved) return undefined
    const upload = new StoredUpload(saved, saved.size, false, undefined)
    StoredUpload.setStored(upload, this.#reach(saved))
    return Object.assign(upload, saved.sha256 && { sha256: saved.sha256 })
  }

  /** Those whose key none of `files` has. */
  without(files: Upload[]): Upload[] {
    const inUse = new Set(files.map(({ key }) => key))
    return [...this.#byKey.keys()].flatMap((key) => (inUse.has(key) ? [] : (this.uploadAt(key) ?? [])))
  }

  #collect(value: unknown, routes: Route[], keys: string[], open: Set<unknown>): void {
    if (typeof value !== 'object' || value === null || routes.length === 0 || open.has(value)) return
    const takesFile = withItems(routes, keys).some((route) => this.#isFileField(route, keys))
    if ((takesFile && this.#note(value, keys)) || ArrayBuffer.isView(value)) return
    open.add(value)
    // A model of an ORM may have its fields as getters on its prototype.
    const declared = routes.flatMap(({ shape }) => [...shape.fields.keys()])
    for (const key of new Set([...Object.keys(value), ...declared])) {
      this.#collect(Reflect.get(value, key), routesAfter(routes, key, keys), [...keys, key], open)
    }
    open.delete(value)
  }

  #note(value: unknown, keys: string[]): boolean {
    const saved = value as Upload
    const key = referenceOf(saved)
    if (key === undefined || key !== saved.key) return false
    const known = this.#byKey.get(key) ?? { saved, fields: new Set() }
    this.#byKey.set(key, known)
    known.fields.add(fieldOf(keys))
    this.#keysByPlace.set(placeOf(keys), [...this.keysAt(keys), key])
    return true
  }
}

function placeOf(keys: string[]): string {
  return formatPath(indexOf(keys.at(-1) ?? '') < 0 ? keys : keys.slice(0, -1))
}

function fieldOf(keys: string[]): string {
  return formatPath(keys.filter((key) => indexOf(key) < 0))
}

/** How a saved file is read and removed, if the `sink` option can tell. */
export function reachOf(sink: unknown): Reach {
  const storage: Storage | undefined = Object(sink)[STORAGE]
  return storage ? (saved) => storedAt(storage, saved) : outOfReach
}

function outOfReach({ key, etag, versionId }: Upload): Stored {
  const refuse = async (): Promise<never> => {
    throw new TypeError(
      'A file of "current" can be read or removed only with drafts, or a disk, R2 or S3 sink',
    )
  }
  return { key, etag, versionId, read: refuse, remove: refuse }
}

import type { Draft, Drafts } from '../../body/drafts.ts'
import type { Options } from '../../body/options.ts'
import { parseFile } from '../../body/parse-file.ts'
import { applyTransform } from '../../body/transform.ts'
import { pullStream } from '../../bytes.ts'
import { resolveLimits } from '../../limits.ts'
import { ignore } from '../../promises.ts'
import { Slots } from '../../slots.ts'
import { formatPath } from '../../values/path.ts'
import type { Upload, Value } from '../../values/value.ts'
import type { Naming } from '../coercion/walk.ts'
import type { CurrentFiles } from './current-files.ts'
import type { FileIntake } from './file-intake.ts'
import { fileProblem, judgeAs, sentAs } from './file-rules.ts'
import type { Reference, References } from './references.ts'

/** Where the files that a submission names come from. */
export interface Sources extends Options {
  drafts: Drafts | undefined
  owner: string | undefined
  current: CurrentFiles
}

const DESCRIPTION = ['filename', 'type', 'size'] as const

interface Named extends Reference {
  /** Missing for a file of the record. */
  draft?: Draft
}

/** The stored files that a submission names by text: drafts, and files of the record that it edits. */
export class NamedFiles implements Naming {
  readonly files = new Map<Upload, Named>()
  readonly replaced = new Map<string, Upload>()
  readonly gone = new Set<unknown>()
  readonly references: References
  readonly #sources: Sources

  constructor(references: References, sources: Sources) {
    this.references = references
    this.#sources = sources
  }

  /** Puts each file in the place of its text, and holds it to what a streamed file is held to. */
  async lookUp(intake: FileIntake): Promise<void> {
    const { drafts, owner, current, checksum } = this.#sources
    const { found } = this.references
    const slots = new Slots()
    const foundDrafts = await Promise.all(
      found.map(({ text }) =>
        current.has(text) ? undefined : slots.run(async () => drafts?.find(text, owner, checksum)),
      ),
    )
    const inUse = new Set<string>()
    const shown = new Set(found.map(({ text }) => text))
    for (const [at, reference] of found.entries()) {
      const { text, keys, routes, put, claim } = reference
      const draft = foundDrafts[at]
      // Two fields with one file would each believe that they may remove it.
      const file = draft ? !inUse.has(draft.id) && draft.file : current.uploadAt(text)
      if (!file || (claim && DESCRIPTION.some((fact) => claim[fact] !== file[fact]))) {
        if (put) this.#noteGone(reference, shown)
        continue
      }
      this.files.set(file, { ...reference, draft })
      if (!put) {
        this.replaced.set(formatPath(keys), file)
        continue
      }
      const sent = { ...(draft?.sent ?? file), field: formatPath(keys) }
      // The record keeps its file, although a transform has changed that or the rules have become stricter.
      const isExempt = !draft && current.isInField(text, keys)
      intake.admitStored(sent, routes, isExempt)
      judgeAs(file, sent, isExempt && fitsNone(routes, file))
      if (draft) {
        inUse.add(draft.id)
        file.field = sent.field
        // A rule may have granted the type, as it would have for a streamed file.
        if (draft.isRaw || file.type === draft.sent.type) file.type = sent.type
      }
      put(file)
    }
  }

  /** Stores a transformed copy of each draft that no transform has seen, to stand in the draft's place. */
  async transformRaw(onStored: (copy: Upload) => void): Promise<void> {
    for (const [file, named] of [...this.files]) {
      const { draft, routes, put } = named
      if (!draft?.isRaw || !put || fitsNone(routes, file)) continue
      const copy = await transformedCopy(file, this.#sources)
      if (!copy) continue
      onStored(copy)
      judgeAs(copy, sentAs(file))
      this.files.set(copy, named)
      put(copy)
    }
  }

  /** A form from before the last save names drafts that are now the record's files, so it gets to show those. */
  #noteGone(reference: Reference, shown: Set<string>): void {
    const { current } = this.#sources
    const { text, keys } = reference
    this.gone.add(text)
    const key = current.keysAt(keys).find((one) => !shown.has(one))
    const file = key !== undefined && current.uploadAt(key)
    if (!file) return
    shown.add(file.key)
    this.files.set(file, { ...reference, text: file.key, put: undefined })
    // One value may fill a list.
    for (const place of [keys, [...keys, '0']]) this.replaced.set(formatPath(place), file)
  }

  wasJson(value: Value): boolean {
    return this.references.parsed.has(value)
  }

  areIn(value: Value): boolean {
    return this.files.has(value as Upload) || this.references.holders.has(value)
  }
}

function fitsNone(routes: Reference['routes'], file: Upload): boolean {
  return routes.every(({ shape }) => fileProblem(shape, file))
}

async function transformedCopy(original: Upload, sources: Sources): Promise<Upload | undefined> {
  const { transform, drafts, checksum, signal, fallbackCharset } = sources
  if (!transform) return undefined
  const limits = resolveLimits(sources.limits)
  const { field, filename, rawFilename, declaredType, type } = original
  const file = { field, filename, rawFilename, declaredType, type }
  const reader = original.stream().getReader()
  const input = async (): Promise<Uint8Array | undefined> => (await reader.read()).value
  try {
    return await applyTransform(transform, { file, input, limits, signal }, async (changed, output) => {
      const source = { headers: new Headers({ 'content-type': changed.type }), body: pullStream(output) }
      const options = { sink: drafts?.sink, filename, checksum, limits, signal, fallbackCharset }
      return Object.assign((await parseFile(source, options)).files[0], { ...file, type: changed.type })
    })
  } finally {
    reader.cancel().catch(ignore)
  }
}

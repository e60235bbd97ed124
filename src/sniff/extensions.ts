// The formats that `sniff` and narrowing can give, by extension.
import { FAMILIES } from './families.ts'
import { BINARY_SIGNATURES, DOCUMENT_SIGNATURES, type Signature } from './signatures.ts'

const FORMATS: readonly Signature[] = [
  ...BINARY_SIGNATURES,
  ...DOCUMENT_SIGNATURES,
  // These have no pattern of their own.
  ['image/svg+xml', 'svg'],
  ['audio/webm', '|webm'],
  ['text/html', 'html htm'],
  ['application/xhtml+xml', 'xhtml|html htm'],
  ['text/plain', 'txt|key'],
  ...Object.values(FAMILIES).flatMap((members) =>
    Object.entries(members).map(([extension, type]): Signature => [type, extension]),
  ),
]

interface Extension {
  /** The types that it stands for. None if the table does not know the format. */
  types: string[]
  /** The types that its files may also start like, as an Illustrator file does like a PDF. */
  lookalikes: string[]
}

/** The last lookup, since files tend to come in runs. An index of the table would slow a new isolate's first upload. */
let last = { ending: '.', types: [] as string[], lookalikes: [] as string[] }

/** What the table says of the extension that `filename` ends in. */
export function lookUpExtension(filename: string): Extension {
  if (filename.endsWith(last.ending)) return last
  const extension = extensionOf(filename)
  const rows = extension ? FORMATS.filter((row) => row[1].includes(extension)) : []
  const listedIn = (side: number): string[] =>
    rows.filter((row) => row[1].split('|')[side]?.split(' ').includes(extension)).map(([type]) => type)
  last = { ending: `.${extension}`, types: listedIn(0), lookalikes: listedIn(1) }
  return last
}

export function extensionOf(filename: string): string {
  const dot = filename.lastIndexOf('.')
  return dot < 0 ? '' : filename.slice(dot + 1).toLowerCase()
}

/** The extension that stands for `type`, if the table has one. */
export function usualExtension(type: string): string | undefined {
  const own = FORMATS.find(([listed, extensions]) => listed === type && /^\w/.test(extensions))
  return own?.[1].split(/[ |]/)[0]
}

/** Every type that bytes can prove, alone or narrowed. */
export function knownTypes(): string[] {
  return FORMATS.map(([type]) => type)
}

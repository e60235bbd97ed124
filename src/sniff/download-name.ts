import type { TypedFile } from './detect-type.ts'
import { extensionOf, usualExtension } from './extensions.ts'
import { covers } from './rule.ts'
import { UNKNOWN } from './sniff.ts'

/** A file with one of these extensions is opened as a web page, whatever it starts with. */
const PAGE_EXTENSION = /^([esx]?html?|xht|mht(ml)?|hta|svgz?|xml|xslt?)$/
const MARKUP_TYPE = /^(text\/html|application\/(xhtml\+)?xml|image\/svg\+xml)$/
const PROGRAM_TYPE = /^application\/(x-(msdownload|elf|mach-binary|msi)|java-(vm|archive))$/

/**
 * The name to save a file under. Once saved, a file is opened by its extension, so one that disagrees with
 * the file's `type` gets another after it: a GIF called "cat.html" becomes "cat.html.gif".
 */
export function downloadName(file: TypedFile): string {
  const { filename, type } = file
  let end = filename.length
  // Windows drops dots and spaces from the end of a name.
  while (filename[end - 1] === '.' || filename[end - 1] === ' ') end--
  const name = filename.slice(0, end)
  const extension = extensionOf(name)
  return extension === '' || agrees(extension, file) ? filename : `${name}.${harmlessExtension(type)}`
}

function agrees(extension: string, file: TypedFile): boolean {
  const isA = (type: string): boolean =>
    covers({ isDenial: false, name: `.${extension}`, pattern: undefined }, { ...file, type }, type)
  if (PAGE_EXTENSION.test(extension)) {
    if (extension === 'svgz') return file.type === 'application/gzip' || file.type === 'image/svg+xml'
    if (extension === 'xml') return /[/+]xml$/.test(file.type)
    return MARKUP_TYPE.test(file.type) && isA(file.type)
  }
  // Bytes that prove nothing speak against no name, and templates and source code may start with a tag.
  return file.type === UNKNOWN || isA(file.type) || (MARKUP_TYPE.test(file.type) && isA('text/plain'))
}

/** A page or a program that came under another name must not be given the one that runs it. */
function harmlessExtension(type: string): string {
  if (MARKUP_TYPE.test(type) || type === 'text/javascript') return 'txt'
  return (!PROGRAM_TYPE.test(type) && usualExtension(type)) || 'bin'
}

// The files that a field already has: drafts from an earlier try, and those of the record being edited.

import { type KeptFile, referenceOf } from '../../schema/files/kept-files.ts'
import { readableSize } from '../../schema/messages/readable.ts'
import { localSize } from '../local-size.ts'
import type { FormNode } from './form-node.ts'

export function storedFilesOf({ isFile, value }: FormNode): KeptFile[] {
  return isFile ? ([value].flat() as KeptFile[]).filter((file) => referenceOf(file) !== undefined) : []
}

/** Whether the field sends a file though none is chosen. */
export function hasKeptFiles(node: FormNode): boolean {
  return node.keepsFiles && storedFilesOf(node).length > 0
}

/** Takes an Upload, its JSON, or whatever the application has put in its place. */
export function describeFile(file: unknown, lang: string | undefined): string {
  const { filename, size } = Object(file) as Partial<KeptFile>
  if (filename === undefined) return String(file)
  if (size === undefined) return filename
  return `${filename} (${lang ? localSize(size, lang) : readableSize(size)})`
}

// An upload as the app gets it: the same Body as from `parseFile`, with the metadata as its fields.

import type { Body } from '../../body/reading.ts'
import { discard, StoredUpload } from '../../body/upload.ts'
import { BodyError, quote } from '../../errors.ts'
import type { Limits } from '../../limits.ts'
import { type Content, ContentFields } from '../../values/fields.ts'
import { Form } from '../../values/form.ts'
import { isFreeIn } from '../../values/merge.ts'
import type { Entry } from '../../values/value.ts'
import { FILE_FIELD, readMetadata } from '../protocol/metadata.ts'
import type { FileStore } from './file-store.ts'
import { fileOf, storedOf, type UploadState } from './state.ts'

/** Throws if the metadata makes no fields, which the client should hear before it sends the file. */
export function checkFields(metadata: string | undefined, limits: Limits): void {
  const { fields } = readMetadata(metadata, limits)
  const [key] = fields.find(([name]) => !isFreeIn({ [FILE_FIELD]: '' }, name, true)) ?? []
  if (key !== undefined) {
    const message = `Upload-Metadata has the key ${quote(key)}, but "${FILE_FIELD}" is the file's own field; use another key`
    throw new BodyError('malformed_body', message)
  }
  contentOf([...fields, [FILE_FIELD, '']], limits)
}

export function bodyOf(upload: UploadState, files: FileStore, limits: Limits): Body {
  const state = storedOf(upload)
  const info = fileOf(state)
  const file = new StoredUpload(info, state.offset, false, undefined)
  if (state.sha256) file.sha256 = state.sha256
  StoredUpload.setStored(file, {
    key: info.key,
    etag: state.sealed?.etag,
    versionId: state.sealed?.versionId,
    read: () => files.read(state),
    remove: () => files.removeFile(state),
  })
  const content = contentOf([...readMetadata(upload.metadata, limits).fields, [FILE_FIELD, file]], limits)
  return Object.assign(new ContentFields(content, limits, true), {
    files: [file],
    discard: () => discard([file]),
  })
}

function contentOf(entries: Entry[], limits: Limits): Content {
  const form = new Form(limits, {})
  for (const entry of entries) form.add(...entry)
  return form.finish()
}

import { fileUrl } from '../access/links.ts'
import { addressOf, type Context } from '../context.ts'
import { type FileRecord, type SubmissionRecord, valueWithFiles } from '../storage/record.ts'

export interface FileReply
  extends Pick<FileRecord, 'id' | 'field' | 'filename' | 'type' | 'size' | 'sha256'> {
  url: string
}

/** A submission as clients see it. */
export interface SubmissionReply {
  id: string
  /** The first file's, which is where Uppy looks for it; else the submission's. */
  url: string
  createdAt: string
  /** Holds the members of `files` themselves, each where its field name put it. */
  value: unknown
  files: FileReply[]
}

export async function replyOf(record: SubmissionRecord, context: Context): Promise<SubmissionReply> {
  const files = await Promise.all(
    record.files.map(async ({ id, field, filename, type, size, sha256 }) => {
      return { id, url: await fileUrl(id, context), field, filename, type, size, sha256 }
    }),
  )
  const { id, createdAt } = record
  const url = files[0]?.url ?? submissionUrl(id, context)
  return { id, url, createdAt, value: valueWithFiles(record, files), files }
}

export function submissionUrl(id: string, context: Context): string {
  return addressOf(`/uploads/${id}`, context)
}

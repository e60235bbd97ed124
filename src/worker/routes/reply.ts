// The JSON and the redirects that the routes answer with.

import { deleteUrl, fileUrl, submissionUrl } from '../access/links.ts'
import type { Site } from '../context.ts'
import type { Submission, Terms, UploadAnswer } from '../options.ts'
import { type SubmissionRecord, valueWithFiles } from '../storage/record.ts'

/** A submission as clients see it. */
export async function replyOf(record: SubmissionRecord, site: Site): Promise<Submission> {
  const files = await Promise.all(
    record.files.map(async ({ id, field, filename, type, size, sha256 = '' }) => {
      return { id, url: await fileUrl(id, record.public === true, site), field, filename, type, size, sha256 }
    }),
  )
  const { id, createdAt, subject, metadata } = record
  const url = files[0]?.url ?? submissionUrl(id, site)
  return {
    id,
    url,
    createdAt,
    subject,
    metadata,
    public: record.public,
    value: valueWithFiles(record, files),
    files,
  }
}

/** The answer to an upload, which only its uploader gets. */
export async function uploadReply(record: SubmissionRecord, site: Site): Promise<UploadAnswer> {
  const { finishedAt = Date.now() } = record
  return { ...(await replyOf(record, site)), deleteUrl: await deleteUrl(record.id, finishedAt, site) }
}

/** The answer under a `redirect` term. The rest of the target's query stays as it is spelt, since it may be signed. */
export function redirectTo(target: string, name: 'id' | 'error', value: string): Response {
  const url = new URL(target)
  const others = (url.search.match(/[^?&][^&]*/g) ?? []).filter((pair) => pair.split('=')[0] !== name)
  url.search = [...others, `${name}=${value}`].join('&')
  return seeOther(url)
}

/** Where the terms send the browser once its upload is stored, if anywhere. */
export function redirectAfter(id: string, { successUrl, redirect }: Terms): Response | undefined {
  if (successUrl !== undefined) return seeOther(new URL(successUrl))
  return redirect === undefined ? undefined : redirectTo(redirect, 'id', id)
}

/** Only an answer with a body can linger while the browser is still sending a refused file. */
function seeOther({ href }: URL): Response {
  return new Response(`See ${href}\n`, { status: 303, headers: { location: href } })
}

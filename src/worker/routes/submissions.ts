import { parseQuery } from '../../index.ts'
import { requireLinkOrOwner, requireOwner } from '../access/guards.ts'
import type { Context } from '../context.ts'
import { invalidValue, notFound } from '../http/refusals.ts'
import { remove } from '../intake/remove.ts'
import type { Submission } from '../options.ts'
import { isSubmissionId } from '../storage/layout.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { listSubmissions, readSubmission } from '../storage/submissions.ts'
import { replyOf } from './reply.ts'

const DEFAULT_LIMIT = 20
const MAX_LIMIT = 100

export interface Listing {
  uploads: Submission[]
  cursor?: string
}

export async function listUploads(request: Request, context: Context): Promise<Response> {
  await requireOwner(request, context)
  const limit = parseQuery(context.url).field('limit').int({ min: 1, default: DEFAULT_LIMIT })
  return Response.json(await readListing(Math.min(limit, MAX_LIMIT), context))
}

export async function getUpload(request: Request, context: Context, id: string): Promise<Response> {
  await requireOwner(request, context)
  return Response.json(await replyOf(await existingRecord(id, context), context))
}

export async function deleteUpload(request: Request, context: Context, id: string): Promise<Response> {
  await requireLinkOrOwner(request, 'delete', id, context)
  await remove(await existingRecord(id, context), context)
  return new Response(null, { status: 204 })
}

/** The page of submissions that the URL's `cursor` asks for. */
export async function readListing(limit: number, context: Context): Promise<Listing> {
  const after = context.url.searchParams.get('cursor') || undefined
  if (after !== undefined && !isSubmissionId(after)) {
    throw invalidValue('cursor', 'The cursor must be one that an earlier page gave')
  }
  const { records, cursor } = await listSubmissions(context.settings.bucket, limit, after)
  return { uploads: await Promise.all(records.map((record) => replyOf(record, context))), cursor }
}

async function existingRecord(id: string, context: Context): Promise<SubmissionRecord> {
  const record = await readSubmission(context.settings.bucket, id)
  if (record === undefined) throw notFound('upload')
  context.log.submission = record.id
  return record
}

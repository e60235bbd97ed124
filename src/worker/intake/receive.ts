// An upload that arrives in one request, from its admission to its record.
import { type Body, BodyError, type Options, parseBody, parseFile } from 'partwise'
import { r2Sink } from 'partwise/r2'
import type { Admission } from '../access/terms.ts'
import { ticketIn } from '../access/tickets.ts'
import { type Context, type Destination, seeThrough } from '../context.ts'
import { checkingDigests } from '../http/content-digest.ts'
import { Problem } from '../http/problem.ts'
import { GRACE_MS, newFileKey, newSubmissionId } from '../storage/layout.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { admit } from './admit.ts'
import { finishNew } from './finish.ts'
import { refuseChunkFields, refuseChunkHeaders, refuseShortOfRange } from './partial-uploads.ts'
import { type NamedFile, requireAllowed } from './rules.ts'
import { SizeLimits } from './size-limits.ts'

/** An upload ends an hour before the sweep could take its first file. */
const MAX_UPLOAD_MS = GRACE_MS - 60 * 60 * 1000

/** Says that the body is one file, and not a form or JSON. */
export interface WholeBody {
  filename?: string
}

export async function receive(
  request: Request,
  context: Context,
  wholeBody?: WholeBody,
): Promise<SubmissionRecord> {
  const admission = await admit(request, context)
  refuseChunkHeaders(request.headers, context)
  const startedAt = Date.now()
  const destination = context.destination ?? newDestination(startedAt, context)
  const sizes = new SizeLimits(admission, context.settings)
  const digests = checkingDigests(request)
  const headers = wholeBody ? request.headers : sizes.formHeaders(request.headers)
  const source = { headers, body: digests.body, url: withoutTicket(context.url) }
  const options = { ...optionsFor(destination, admission, sizes, context), ...wholeBody }

  const body = await (wholeBody ? parseFile : parseBody)(source, options).catch(async (error) => {
    if (wholeBody) sizes.file ??= await claimedFile(headers, wholeBody)
    throw error?.cause instanceof Problem ? error.cause : sizes.reworded(error, wholeBody !== undefined)
  })

  async function keep(): Promise<SubmissionRecord> {
    const { value, files } = body
    sizes.requireWithinTotal(files)
    if (files.length > 0) refuseChunkFields(body, context)
    if (files.length > 0) refuseShortOfRange(headers, files[0].size, context)
    await digests.verify()
    if (Date.now() - startedAt > MAX_UPLOAD_MS)
      throw new BodyError('timeout', 'The upload took over 23 hours')
    return finishNew({ id: destination.id, startedAt, value, files }, admission, context)
  }
  return seeThrough(
    keep().catch((error) => discardFor(error, body, context)),
    context,
  )
}

function newDestination(startedAt: number, { settings }: Context): Destination {
  const id = newSubmissionId(startedAt)
  return { id, sink: r2Sink(settings.bucket, { key: () => newFileKey(id) }) }
}

function optionsFor(
  { sink, idleMs }: Destination,
  admission: Admission,
  sizes: SizeLimits,
  context: Context,
): Options {
  const { settings, waitUntil } = context
  let count = 0
  return {
    sink(file, before) {
      sizes.file = file
      // Before the type, which a later chunk's bytes would get wrong.
      if (++count === 1) refuseChunkFields(before, context)
      requireAllowed(file, count, admission, settings)
      return sink
    },
    limits: { idleMs, ...sizes.limits },
    checksum: 'sha256',
    waitUntil,
  }
}

/** The query of a one-file upload becomes its fields, and the ticket must not be stored among them. */
function withoutTicket(url: URL): string {
  const ticket = ticketIn(url)
  if (ticket === undefined) return url.href
  // Pair by pair, since writing a query anew would change escapes that are not UTF-8.
  const pairs = url.search.slice(1).split('&')
  const kept = pairs.filter((pair) => new URLSearchParams(pair).get('ticket') !== ticket)
  return `${url.origin}${url.pathname}?${kept.join('&')}`
}

/** The name of a file that was refused unread, as the parser would have given it. */
async function claimedFile(headers: Headers, wholeBody: WholeBody): Promise<NamedFile | undefined> {
  const named = new Headers({ 'content-disposition': headers.get('content-disposition') ?? '' })
  const empty = await parseFile({ headers: named, body: null }, wholeBody).catch(() => undefined)
  return empty?.files[0]
}

/** Removes the files of a failed upload. The failure stands even if some are left for the sweep. */
async function discardFor(failure: unknown, body: Body, { log }: Context): Promise<never> {
  await body.discard().catch(({ leftovers }: BodyError) => {
    log.leftovers = leftovers?.length
  })
  throw failure
}

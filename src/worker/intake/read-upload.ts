// Reads an admitted upload into a sink, and judges it by its terms and the settings.
import type { FileOptions, Options } from '../../body/options.ts'
import { parseBody } from '../../body/parse-body.ts'
import { parseFile } from '../../body/parse-file.ts'
import type { Body } from '../../body/reading.ts'
import { sentOf } from '../../body/upload.ts'
import type { BodyError } from '../../errors.ts'
import { Problem } from '../../http/problem.ts'
import type { Sink } from '../../sinks/sink.ts'
import type { Admission } from '../access/terms.ts'
import { ticketIn } from '../access/tickets.ts'
import type { Context } from '../context.ts'
import { checkingDigests } from '../http/content-digest.ts'
import { refuseChunkFields, refuseChunkHeaders, refuseShortOfRange } from './partial-uploads.ts'
import { requireAllowed } from './rules.ts'
import { SizeLimits } from './size-limits.ts'

/** Says that the body is one file, and not a form or JSON. */
export interface WholeBody {
  filename?: string
}

interface How extends Pick<Options, 'limits'> {
  sink: Sink
  wholeBody?: WholeBody
}

/** If this throws, none of the upload's files are left. */
export async function readUpload(
  request: Request,
  terms: Admission,
  context: Context,
  { sink, wholeBody, limits }: How,
): Promise<Body> {
  const { headers } = request
  const { settings, hooks, env, execution, waitUntil } = context
  refuseChunkHeaders(headers, context)
  const sizes = new SizeLimits(headers, terms, settings, wholeBody !== undefined)
  const digests = checkingDigests(request)
  let count = 0
  const options: FileOptions = {
    ...wholeBody,
    sink(file, before) {
      // Before the type, which a later chunk's bytes would get wrong.
      if (++count === 1) refuseChunkFields(before, context)
      requireAllowed(file, count, terms, settings)
      return sink
    },
    transform:
      hooks.transform && ((stream, file) => hooks.transform?.(stream, file, { env, ctx: execution })),
    limits: { ...sizes.limits, ...limits },
    onProgress: (progress) => sizes.note(progress),
    checksum: 'sha256',
    waitUntil,
  }
  const source = { headers, body: digests.body, url: withoutTicket(context.url) }
  const body = await (wholeBody ? parseFile : parseBody)(source, options).catch((error) => {
    throw error?.cause instanceof Problem ? error.cause : sizes.reworded(error)
  })

  try {
    sizes.requireWithinTotal(body.files)
    if (count > 0) refuseChunkFields(body, context)
    if (count > 0) refuseShortOfRange(headers, sentOf(body.files[0]).size, context)
    await digests.verify()
    return body
  } catch (error) {
    await discard(body, context)
    throw error
  }
}

/** Files that cannot be removed are left for the sweep. */
export async function discard(body: Body, { log }: Context): Promise<void> {
  await body.discard().catch(({ leftovers }: BodyError) => {
    log.leftovers = leftovers?.length
  })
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

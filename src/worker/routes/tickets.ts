import { fingerprintOf } from '../../http/signing.ts'
import { type Body, parseBody } from '../../index.ts'
import { requireOwner, requireUploader } from '../access/guards.ts'
import { nowInSeconds } from '../access/signing.ts'
import { TERM_NAMES, termsOf } from '../access/terms.ts'
import { mintTicket } from '../access/tickets.ts'
import { addressOf, type Context } from '../context.ts'
import { invalidValue } from '../http/refusals.ts'
import type { Terms } from '../options.ts'

const DEFAULT_SECONDS = 600
const MAX_SECONDS = 366 * 86_400
const DEFAULT_MAX_BYTES = 100_000_000
const FIELDS = ['expiresIn', ...TERM_NAMES]

/** A ticket travels in a header or a URL, which have to stay small. */
const MAX_REQUEST_BYTES = 8192

export async function postTicket(request: Request, context: Context): Promise<Response> {
  const { settings } = context
  await requireOwner(request, context)
  const body = await parseBody(request, { query: true, files: {}, limits: { totalBytes: MAX_REQUEST_BYTES } })

  // A misspelt term would otherwise give a ticket that allows more than was meant.
  const unknown = Object.keys(body.value ?? {}).find((name) => !FIELDS.includes(name))
  if (unknown !== undefined)
    throw invalidValue(unknown, `A ticket takes only ${FIELDS.join(', ')}, not ${JSON.stringify(unknown)}`)

  const expiresIn = body.field('expiresIn').int({ min: 1, max: MAX_SECONDS, default: DEFAULT_SECONDS })
  const terms = termsOf(askedTerms(body, settings.maxFileBytes ?? DEFAULT_MAX_BYTES), (name, problem) =>
    invalidValue(name, `"${name}" ${problem}`),
  )
  const expires = nowInSeconds() + expiresIn
  const ticket = await mintTicket({ terms, expires }, settings.token)
  const expiresAt = new Date(expires * 1000).toISOString()
  return Response.json({ ticket, url: addressOf('/upload', context), expiresAt, ...terms }, { status: 201 })
}

/** Names whom the credential stands for, so that a browser resumes no upload that another user began. */
export async function getSender(request: Request, context: Context): Promise<Response> {
  const { isOwner, sub, metadata, public: isPublic } = await requireUploader(request, context)
  return Response.json({ sender: await fingerprintOf(JSON.stringify([isOwner, sub, metadata, isPublic])) })
}

/** Reads each term as its type, since a form or a query has only text. */
function askedTerms({ field }: Body, defaultMaxBytes: number): Record<keyof Terms, unknown> {
  const optional = { default: undefined }
  const accept = field('accept')
  const once = field('once').boolean(optional)
  return {
    sub: field('sub').string(optional),
    metadata: field('metadata').json(optional),
    maxBytes: field('maxBytes').int({ min: 0, default: defaultMaxBytes }),
    maxFiles: field('maxFiles').int({ min: 0, ...optional }),
    accept: accept.present ? accept.list({ split: ',' }).map((item) => item.string().trim()) : undefined,
    once,
    jti: field('jti').string({ default: once ? crypto.randomUUID() : undefined }),
    public: field('public').boolean(optional),
    redirect: field('redirect').string(optional),
    successUrl: field('successUrl').string(optional),
  }
}

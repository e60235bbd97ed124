import { parseBody } from 'partwise'
import { requireOwner } from '../access/guards.ts'
import { nowInSeconds } from '../access/signing.ts'
import { mintTicket } from '../access/tickets.ts'
import { isTypePattern } from '../access/type-patterns.ts'
import { addressOf, type Context } from '../context.ts'
import { invalidValue } from '../http/problem.ts'

const DEFAULT_SECONDS = 600
const MAX_SECONDS = 86_400
const DEFAULT_MAX_BYTES = 100_000_000
const TERMS = ['expiresIn', 'maxBytes', 'accept']

/** A ticket travels in a header, which has to stay small. */
const MAX_REQUEST_BYTES = 4096

export async function postTicket(request: Request, context: Context): Promise<Response> {
  const { settings } = context
  await requireOwner(request, context)
  const body = await parseBody(request, { query: true, files: {}, limits: { totalBytes: MAX_REQUEST_BYTES } })

  // A misspelt term would otherwise give a ticket that allows more than was meant.
  const unknown = Object.keys(body.value ?? {}).find((name) => !TERMS.includes(name))
  if (unknown !== undefined) throw invalidValue(unknown, `A ticket takes only ${TERMS.join(', ')}`)

  const expiresIn = body.field('expiresIn').int({ min: 1, max: MAX_SECONDS, default: DEFAULT_SECONDS })
  const maxBytes = body.field('maxBytes').int({ min: 0, default: settings.maxFileBytes ?? DEFAULT_MAX_BYTES })
  const types = body.field('accept')
  const accept = types.present ? types.list({ split: ',' }).map((item) => item.string().trim()) : undefined
  if (accept !== undefined && (accept.length === 0 || !accept.every(isTypePattern))) {
    throw invalidValue('accept', '"accept" must list media types, such as "image/*" or "application/pdf"')
  }

  const expires = nowInSeconds() + expiresIn
  const ticket = await mintTicket({ maxBytes, accept }, expires, settings.token)
  const expiresAt = new Date(expires * 1000).toISOString()
  return Response.json(
    { ticket, url: addressOf('/upload', context), expiresAt, maxBytes, accept },
    { status: 201 },
  )
}

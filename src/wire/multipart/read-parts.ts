import { BodyError, quote } from '../../errors.ts'
import { type Limits, resolveLimits } from '../../limits.ts'
import { isPromise, type MaybePromise } from '../../promises.ts'
import { FormTally } from '../form-tally.ts'
import { requestMediaType } from '../media-type.ts'
import { type Source, toWebSource } from '../sources/source.ts'
import { RequestBody } from '../stream/request-body.ts'
import { TextRules } from '../text/charsets.ts'
import { type Part, StreamedPart } from './part.ts'
import { type ScanEvent, Scanner } from './scanner.ts'

export interface PartOptions {
  limits?: Partial<Limits>
  /** For unlabelled text that is not UTF-8. */
  fallbackCharset?: string
  signal?: AbortSignal
}

/** The parts of any `multipart/*` body, each as soon as its headers are here. Unread content is skipped. */
export async function* readParts(source: Source, options: PartOptions = {}): AsyncIterableIterator<Part> {
  const limits = resolveLimits(options.limits)
  const text = new TextRules(options.fallbackCharset)
  const request = toWebSource(source)
  const body = new RequestBody(request, limits, options.signal)
  let part: StreamedPart | undefined
  try {
    body.begin()
    const type = requestMediaType(request.headers)
    if (!type?.essence.startsWith('multipart/')) {
      const given = quote(request.headers.get('content-type') ?? '')
      throw new BodyError('unsupported_media_type', `Content-Type must be multipart, but is ${given}`)
    }
    if (!body.exists) return
    const scanner = new Scanner(type, limits, text)
    const next = (): MaybePromise<ScanEvent> => {
      const event = scanner.next()
      return event === 'needs bytes' ? nextAfterReading(scanner, body) : event
    }
    const context = { scanner, next, limits, text, tally: new FormTally(limits) }
    for (;;) {
      body.throwIfAborted()
      const pending = next()
      if ((isPromise(pending) ? await pending : pending) === 'end') return
      part = new StreamedPart(context)
      yield part
      const skipping = part.skipRest()
      if (skipping) await skipping
    }
  } finally {
    part?.leave()
    body.close()
  }
}

async function nextAfterReading(scanner: Scanner, body: RequestBody): Promise<ScanEvent> {
  for (;;) {
    scanner.feed(await body.read())
    const event = scanner.next()
    if (event !== 'needs bytes') return event
  }
}

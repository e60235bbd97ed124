import { BodyError } from '../../errors.ts'
import { Problem, writeProblem } from '../../http/problem.ts'

/** The `Response` that `authorize` gave in place of terms. */
export class AppAnswer extends Problem {
  readonly #response: Response

  constructor(response: Response) {
    super(response.status, 'refused', 'You cannot upload here at the moment')
    this.#response = response
  }

  /** A copy, as the headers of a redirect cannot be added to. It needs a body to wait for a browser that is still sending. */
  override toResponse(): Response {
    const { body, headers } = this.#response
    return new Response(body ?? (headers.has('location') ? '' : null), this.#response)
  }

  /** The app's own page or redirect is left as it is. Anything else becomes a problem that a page can tell of. */
  async forPerson(): Promise<Problem | undefined> {
    const type = this.#response.headers.get('content-type') ?? ''
    if (this.status < 400 || type.includes('html')) return undefined
    const text = await this.#response.text()
    return new Problem(
      this.status,
      this.code,
      (type.includes('json') ? messageIn(text) : text) || this.message,
    )
  }
}

function messageIn(json: string): string | undefined {
  try {
    const { detail, error, message } = JSON.parse(json)
    return [detail, error, message].find((text) => typeof text === 'string')
  } catch {
    return undefined
  }
}

/** The error as the client may see it. */
export function shownError(error: unknown): Problem | BodyError {
  if (error instanceof Problem || error instanceof BodyError) return error
  return new Problem(500, 'internal_error', 'The service failed; its log has the cause. Try again.')
}

export function problemResponse(error: unknown, request: Request): Response {
  if (error instanceof AppAnswer) return error.toResponse()
  const shown = shownError(error)
  const headers = Object.fromEntries(shown.toResponse().headers)
  // Dropzone asks for this type, and shows an answer of any other as raw text.
  if (request.headers.get('accept') === 'application/json') headers['content-type'] = 'application/json'
  // The parser's own answer has neither `filename` nor `max`, from which a page makes its words.
  const { field, filename, limit, max, issues } = shown as Partial<BodyError>
  return writeProblem(shown, headers, { field, filename, limit, max, issues })
}

export function notFound(subject: string): Problem {
  return new Problem(404, 'not_found', `There is no such ${subject}`)
}

export function invalidValue(path: string, message: string): BodyError {
  return new BodyError('invalid_value', message, { issues: [{ path, code: 'syntax', message }] })
}

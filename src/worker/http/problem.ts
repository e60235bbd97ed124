import { BodyError } from 'partwise'

const TITLE_BY_STATUS = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  412: 'Precondition Failed',
  416: 'Range Not Satisfiable',
  429: 'Too Many Requests',
  500: 'Internal Server Error',
  501: 'Not Implemented',
  503: 'Service Unavailable',
}

type Status = keyof typeof TITLE_BY_STATUS

/** A refusal that is not about the body. It answers in the same shape as a `BodyError`. */
export class Problem extends Error {
  readonly status: Status
  readonly code: string
  readonly #headers: Record<string, string>

  constructor(
    status: Status,
    code: string,
    message: string,
    { headers = {}, cause }: { headers?: Record<string, string>; cause?: unknown } = {},
  ) {
    super(message, { cause })
    this.status = status
    this.code = code
    this.#headers = status === 401 ? { 'www-authenticate': 'Bearer', ...headers } : headers
  }

  toResponse(): Response {
    const { status, code, message } = this
    return Response.json(
      { title: TITLE_BY_STATUS[status], status, detail: message, error: message, code },
      { status, headers: { 'content-type': 'application/problem+json', ...this.#headers } },
    )
  }
}

/** The error as the client may see it. */
export function shownError(error: unknown): Problem | BodyError {
  if (error instanceof Problem || error instanceof BodyError) return error
  return new Problem(500, 'internal_error', 'The service failed; its log has the cause. Try again.')
}

export function problemResponse(error: unknown, request: Request): Response {
  const response = shownError(error).toResponse()
  // Dropzone asks for this type, and shows an answer of any other as raw text.
  if (request.headers.get('accept') === 'application/json')
    response.headers.set('content-type', 'application/json')
  return response
}

export function notFound(subject: string): Problem {
  return new Problem(404, 'not_found', `There is no such ${subject}`)
}

export function invalidValue(path: string, message: string): BodyError {
  return new BodyError('invalid_value', message, { issues: [{ path, code: 'syntax', message }] })
}

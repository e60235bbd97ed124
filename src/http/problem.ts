// The one writer of error responses: RFC 9457 problem documents.

const TITLE_BY_STATUS: Record<number, string> = {
  400: 'Bad Request',
  401: 'Unauthorized',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  408: 'Request Timeout',
  409: 'Conflict',
  410: 'Gone',
  412: 'Precondition Failed',
  413: 'Content Too Large',
  415: 'Unsupported Media Type',
  416: 'Range Not Satisfiable',
  422: 'Unprocessable Content',
  423: 'Locked',
  429: 'Too Many Requests',
  500: 'Internal Server Error',
  501: 'Not Implemented',
  503: 'Service Unavailable',
}

/** `members` are added to the document. `error` repeats the message where upload widgets look for it. */
export function writeProblem(
  { status, code, message }: { status: number; code: string; message: string },
  headers?: Record<string, string>,
  members?: object,
): Response {
  const problem = {
    title: TITLE_BY_STATUS[status],
    status,
    detail: message,
    error: message,
    code,
    ...members,
  }
  return new Response(JSON.stringify(problem), {
    status,
    headers: { 'content-type': 'application/problem+json', ...headers },
  })
}

/** A refusal that is not about the body. It answers in the same shape as a `BodyError`. */
export class Problem extends Error {
  readonly status: number
  readonly code: string
  readonly #headers: Record<string, string> | undefined

  constructor(
    status: number,
    code: string,
    message: string,
    { headers, cause }: { headers?: Record<string, string>; cause?: unknown } = {},
  ) {
    super(message, { cause })
    this.status = status
    this.code = code
    this.#headers = status === 401 ? { 'www-authenticate': 'Bearer', ...headers } : headers
  }

  toResponse(headers?: Record<string, string>): Response {
    return writeProblem(this, { ...this.#headers, ...headers })
  }
}

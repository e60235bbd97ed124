// The errors of the tus endpoint, and the responses that they become.

import { BodyError } from '../../errors.ts'

const TITLE_BY_STATUS = {
  400: 'Bad Request',
  403: 'Forbidden',
  404: 'Not Found',
  405: 'Method Not Allowed',
  409: 'Conflict',
  410: 'Gone',
  412: 'Precondition Failed',
  413: 'Content Too Large',
  415: 'Unsupported Media Type',
  423: 'Locked',
  500: 'Internal Server Error',
}

/** A request that cannot be served, and which leaves its upload as it is. It answers in a BodyError's shape. */
export class ProtocolError extends Error {
  readonly status: keyof typeof TITLE_BY_STATUS
  readonly code: string

  constructor(status: keyof typeof TITLE_BY_STATUS, code: string, message: string) {
    super(message)
    this.status = status
    this.code = code
  }

  toResponse(headers: Record<string, string> = {}): Response {
    const { status, code, message } = this
    return Response.json(
      { title: TITLE_BY_STATUS[status], status, detail: message, error: message, code },
      { status, headers: { 'content-type': 'application/problem+json', ...headers } },
    )
  }
}

/** Ends the upload, and has it removed. */
export class Refusal extends Error {
  readonly response: Response

  constructor(reason: BodyError | ProtocolError | Response) {
    super('The upload was refused')
    this.response = reason instanceof Response ? reason : reason.toResponse()
  }
}

export function badRequest(message: string): ProtocolError {
  return new ProtocolError(400, 'bad_request', message)
}

export function noSuchUpload(): ProtocolError {
  return new ProtocolError(404, 'not_found', 'There is no such upload; it may have expired or been refused')
}

export function uploadLost(): Refusal {
  const message = 'The store no longer has the bytes that were sent so far; start a new upload'
  return new Refusal(new ProtocolError(410, 'upload_lost', message))
}

/**
 * The error as the client may see it. After any status but 423 on HEAD, clients start again from zero, so that
 * is how a failure of ours is told there.
 */
export function problemResponse(
  error: unknown,
  isHead: boolean,
  onError: (error: unknown) => void,
): Response {
  if (error instanceof Refusal) return error.response
  if (error instanceof ProtocolError) return error.toResponse()
  if (error instanceof BodyError && error.status < 500) return error.toResponse()
  onError(error)
  if (error instanceof BodyError && !isHead) return error.toResponse()
  return new ProtocolError(isHead ? 423 : 500, 'internal_error', 'The server failed; try again').toResponse()
}

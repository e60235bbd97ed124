import { BodyError } from 'partwise'
import { Problem } from '../../http/problem.ts'

export { Problem }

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

// The errors of the tus endpoint, and the responses that they become. A `Problem` leaves its upload as it is.

import { BodyError } from '../../errors.ts'
import { Problem, writeProblem } from '../../http/problem.ts'

/** Ends the upload, and has it removed. */
export class Refusal extends Error {
  readonly response: Response

  constructor(reason: BodyError | Problem | Response) {
    super('The upload was refused')
    this.response = reason instanceof Response ? reason : refusalResponse(reason)
  }
}

/** With the file's name and the limit's figure, from which a page makes words for a person. */
function refusalResponse(reason: BodyError | Problem): Response {
  if (reason instanceof Problem) return reason.toResponse()
  const { field, filename, limit, max, issues } = reason
  return writeProblem(reason, undefined, { field, filename, limit, max, issues })
}

/** What one of the app's hooks has thrown, as a `Refusal` if it means one. */
export function asRefusal(error: unknown): unknown {
  const refuses = error instanceof Response || (error instanceof BodyError && error.status < 500)
  return refuses ? new Refusal(error) : error
}

export function badRequest(message: string): Problem {
  return new Problem(400, 'bad_request', message)
}

export function noSuchUpload(): Problem {
  return new Problem(404, 'not_found', 'There is no such upload; it may have expired or been refused')
}

export function uploadLost(): Refusal {
  const message = 'The store no longer has the bytes that were sent so far; start a new upload'
  return new Refusal(new Problem(410, 'upload_lost', message))
}

/**
 * The error as the client may see it. After any status but 423 on HEAD, clients start again from zero, so that
 * is how a failure of ours is told there.
 */
export function failureAnswer(error: unknown, isHead: boolean, onError: (error: unknown) => void): Response {
  if (error instanceof Refusal) return error.response
  if ((error instanceof Problem || error instanceof BodyError) && error.status < 500)
    return error.toResponse()
  onError(error)
  if (error instanceof BodyError && !isHead) return error.toResponse()
  return new Problem(isHead ? 423 : 500, 'internal_error', 'The server failed; try again').toResponse()
}

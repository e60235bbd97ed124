import { BodyError } from '../../errors.ts'

export function cutShort(encoding: string, cause?: unknown): BodyError {
  return new BodyError('truncated_body', `The ${encoding} body is cut short or damaged`, { cause })
}

export function notValid(encoding: string, cause?: unknown): BodyError {
  const message = `The body is not valid ${encoding}, as Content-Encoding says`
  return new BodyError('malformed_body', message, { cause })
}

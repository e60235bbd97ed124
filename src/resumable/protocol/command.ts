// Reads the headers of a tus 1.0 request (https://tus.io/protocols/resumable-upload) into plain JSON.

import { quote } from '../../errors.ts'
import { Problem } from '../../http/problem.ts'
import type { Grant } from '../options.ts'
import { badRequest } from './problems.ts'

const CHUNK_TYPE = 'application/offset+octet-stream'

/** What a request says of the bytes that it carries. */
export interface Chunk {
  /** The whole file's, from Upload-Length. */
  length?: number
  contentLength?: number
}

export interface Create extends Chunk {
  action: 'create'
  /** Upload-Metadata, as sent. */
  metadata?: string
  grant: Grant
  isDraft?: boolean
}

interface Append extends Chunk {
  action: 'append'
  offset: number
}

/** A PATCH whose headers are wrong. Its answer still depends on the upload, which may not exist. */
export interface Reject extends Pick<Problem, 'status' | 'code' | 'message'> {
  action: 'reject'
}

/** One request to one upload. It is JSON so that it can travel to a Durable Object. */
export type Command = (
  | Create
  | Append
  | Reject
  | { action: 'inspect' | 'read' | 'inspectAndRead' | 'terminate' }
) & {
  /** Who is asking, where uploads can have owners. */
  caller?: { owner?: string }
}

export function methodOf({ headers, method }: Request): string {
  return headers.get('x-http-method-override')?.toUpperCase() || method
}

/** Whether a request asks for the offset. Caches, such as nginx's and Cloudflare's, pass HEAD on as GET. */
export function isInspection(request: Request): boolean {
  const method = methodOf(request)
  return method === 'HEAD' || (method === 'GET' && request.headers.has('tus-resumable'))
}

export function readCreation(headers: Headers): Omit<Create, 'grant'> {
  // Ignoring it would store each piece of a file as a whole file.
  if (headers.has('upload-concat')) {
    throw badRequest('Upload-Concat is not supported; send the file as one upload, without parallelUploads')
  }
  const deferred = headers.get('upload-defer-length')
  if (deferred !== null && deferred !== '1')
    throw badRequest(`Upload-Defer-Length must be 1, not ${quote(deferred)}`)
  const chunk = readChunk(headers)
  if ((chunk.length === undefined) === (deferred === null)) {
    throw badRequest('Send either Upload-Length or "Upload-Defer-Length: 1"')
  }
  if (chunk.contentLength) requireChunkType(headers)
  // Without the type, a body of unknown length is no part of the file.
  else if (!hasChunkType(headers)) chunk.contentLength = 0
  return { action: 'create', metadata: headers.get('upload-metadata') || undefined, ...chunk }
}

export function readAppend(headers: Headers): Append | Reject {
  try {
    requireChunkType(headers)
    const offset = countIn(headers, 'Upload-Offset')
    if (offset === undefined) throw badRequest('Upload-Offset is missing')
    return { action: 'append', offset, ...readChunk(headers) }
  } catch (error) {
    if (!(error instanceof Problem)) throw error
    return { action: 'reject', status: error.status, code: error.code, message: error.message }
  }
}

function readChunk(headers: Headers): Chunk {
  // Ignoring it would let the client believe that its bytes were checked.
  if (headers.has('upload-checksum')) throw badRequest('Upload-Checksum is not supported')
  if (!/^(identity)?$/i.test(headers.get('content-encoding') ?? '')) {
    throw new Problem(415, 'unsupported_media_type', 'Send the bytes as they are, with no Content-Encoding')
  }
  return { length: countIn(headers, 'Upload-Length'), contentLength: countIn(headers, 'Content-Length') }
}

function hasChunkType(headers: Headers): boolean {
  return headers.get('content-type')?.split(';')[0].trim().toLowerCase() === CHUNK_TYPE
}

function requireChunkType(headers: Headers): void {
  if (hasChunkType(headers)) return
  throw new Problem(415, 'unsupported_media_type', `The Content-Type must be ${CHUNK_TYPE}`)
}

function countIn(headers: Headers, name: string): number | undefined {
  const text = headers.get(name)
  if (text === null) return undefined
  if (!/^\d+$/.test(text)) throw badRequest(`${name} must be a whole number, 0 or more, not ${quote(text)}`)
  // Whatever is larger passes every cap, and would not survive as JSON.
  return Math.min(Number(text), Number.MAX_SAFE_INTEGER)
}

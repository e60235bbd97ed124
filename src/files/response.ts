import type { ByteRange, Version } from '../sinks/storage.ts'
import { isCached, requestedRange } from './conditions.ts'
import { type DescribedFile, fileHeaders } from './headers.ts'

export interface ServeOptions {
  /** Has the browser save the file, even if it is of a type that is safe to show. */
  download?: boolean
  /** Default: "private, no-cache, no-transform". */
  cacheControl?: string
}

/** Every use is checked again, so deletion takes effect. Compression would cost the length and the ETag. */
const CACHE_CONTROL = 'private, no-cache, no-transform'

/** Calls `read` only if the answer has a body. It throws a `Problem` for 412 and 416. */
export async function fileResponse(
  request: Request,
  file: DescribedFile,
  version: Version,
  read: (range: ByteRange | undefined) => Promise<ReadableStream<Uint8Array>>,
  { download = false, cacheControl = CACHE_CONTROL }: ServeOptions = {},
): Promise<Response> {
  const { type = version.contentType, declaredType = version.contentType, filename } = file
  const headers = fileHeaders({ type, declaredType, filename }, download)
  headers.set('etag', version.etag)
  headers.set('last-modified', version.modified.toUTCString())
  headers.set('cache-control', cacheControl)
  const hasSize = !Number.isNaN(version.size)
  if (hasSize) headers.set('accept-ranges', 'bytes')
  if (isCached(request.headers, version)) return new Response(null, { status: 304, headers })

  // RFC 9110 section 14.2: only GET has ranges.
  const range = hasSize && request.method === 'GET' ? requestedRange(request.headers, version) : undefined
  if (hasSize) headers.set('content-length', `${range?.length ?? version.size}`)
  if (range)
    headers.set('content-range', `bytes ${range.offset}-${range.offset + range.length - 1}/${version.size}`)
  const body = request.method === 'HEAD' ? null : await read(range)
  return new Response(body, { status: range ? 206 : 200, headers })
}

import { Problem } from '../../http/problem.ts'

const EXPOSED_HEADERS = [
  'accept-ranges, content-disposition, content-range, etag, idempotent-replayed, location, retry-after',
  'tus-extension, tus-max-size, tus-resumable, tus-version',
  'upload-defer-length, upload-expires, upload-length, upload-metadata, upload-offset',
].join(', ')
const PREFLIGHT_SECONDS = '7200'

export function isAllowedOrigin(request: Request, allowedOrigins: string[]): boolean {
  const origin = request.headers.get('origin')
  return origin !== null && (allowedOrigins.includes(origin) || allowedOrigins.includes('*'))
}

/** Only an origin that is named may send cookies: under "*", any site could act as the visitor. */
export function addCorsHeaders(
  { headers }: Response,
  request: Request,
  allowedOrigins: string[],
  mayShareCookies: boolean,
): void {
  if (allowedOrigins.length > 0) headers.append('vary', 'origin')
  if (!isAllowedOrigin(request, allowedOrigins)) return
  const origin = request.headers.get('origin') ?? ''
  headers.set('access-control-allow-origin', origin)
  if (mayShareCookies && allowedOrigins.includes(origin))
    headers.set('access-control-allow-credentials', 'true')
  headers.set('access-control-expose-headers', EXPOSED_HEADERS)
}

export function isPreflight(request: Request): boolean {
  return request.headers.has('access-control-request-method')
}

export function answerPreflight(request: Request, allowedOrigins: string[]): Response {
  const origin = request.headers.get('origin')
  if (origin !== null && !isAllowedOrigin(request, allowedOrigins)) throw originRefused(origin)
  const headers = {
    'access-control-allow-methods': 'GET, HEAD, POST, PUT, PATCH, DELETE',
    // Each widget adds headers of its own (Dropzone: Cache-Control and X-Requested-With).
    'access-control-allow-headers': request.headers.get('access-control-request-headers') ?? '',
    'access-control-max-age': PREFLIGHT_SECONDS,
  }
  return new Response(null, { status: 204, headers })
}

export function originRefused(origin: string): Problem {
  return new Problem(403, 'cross_origin', `Pages on ${origin} may not use this service; see ALLOWED_ORIGINS`)
}

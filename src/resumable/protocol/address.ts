// Where the endpoint is: as the client knows it, and as a request names it once a proxy or a router has had it.

const UPLOAD_PATH = /^(.*)\/([0-9a-f]{32,})$/
const REFERENCE = /^(?:(https?:\/\/[^/?#]+)?(\/[^?#]*|)\/)?([0-9a-f]{32,64})$/
const LONGEST_REFERENCE = 2048

export interface Base {
  /** Only if `basePath` is a whole URL. */
  origin: string | undefined
  path: string
}

export function parseBase(basePath: string): Base {
  if (!/^(https?:\/\/|\/(?!\/))[^?#]*$/.test(basePath)) {
    throw new TypeError(`basePath must be a path such as "/files", or a URL, not ${JSON.stringify(basePath)}`)
  }
  const url = new URL(basePath, 'https://path.invalid')
  return { origin: basePath.startsWith('/') ? undefined : url.origin, path: pathOf(url) }
}

/** The upload that a request names, '' for the endpoint itself, or undefined for neither. */
export function idIn({ url, headers, method }: Request, base: Base): string | undefined {
  const path = pathOf(new URL(url))
  if (`${path}/`.startsWith(`${base.path}/`)) return path.slice(base.path.length + 1)
  // A proxy or a router may have taken segments off the front, even all of them.
  if (base.path.endsWith(path)) return headers.has('tus-resumable') || method === 'OPTIONS' ? '' : undefined
  const [, endpoint, id] = UPLOAD_PATH.exec(path) ?? []
  return id && base.path.endsWith(endpoint) ? id : undefined
}

/** `mount` is what Express has taken off the front of the path, which `basePath` may or may not repeat. */
export function locationOf(id: string, request: Request, base: Base, mount = ''): string {
  if (base.origin) return `${base.origin}${base.path}/${id}`
  const url = new URL(request.url)
  const asked = mount + pathOf(url)
  // Behind a proxy that ends TLS the request's own URL says http, which a browser would refuse to use.
  if (/^https\b/.test(request.headers.get('x-forwarded-proto') ?? '')) url.protocol = 'https:'
  return `${url.origin}${base.path.endsWith(asked) ? base.path : asked}/${id}`
}

/** The id in a text that is one, or is a URL or a path that `locationOf` could have given. */
export function idInReference(text: string, base: Base): string | undefined {
  if (text.length > LONGEST_REFERENCE) return undefined
  const [, origin, endpoint, id] = REFERENCE.exec(text) ?? []
  const isElsewhere = origin && base.origin && origin !== base.origin
  return !isElsewhere && (endpoint === undefined || endpoint.endsWith(base.path)) ? id : undefined
}

function pathOf({ pathname }: URL): string {
  return pathname.replace(/\/$/, '')
}

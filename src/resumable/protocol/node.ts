// Lets the handler be given Node's own request and response, as `http.createServer` and Express do.

import { fromNodeRequest, type NodeRequest } from '../../wire/sources/node-request.ts'
import { badRequest } from './problems.ts'

/** A `ServerResponse` or `Http2ServerResponse`, described here so that nobody needs Node's types. */
export interface NodeResponse {
  statusCode: number
  setHeader(name: string, value: string | string[]): unknown
  end(body: Uint8Array): unknown
}

export interface Incoming {
  request: Request
  /** Node's body is kept out of `request`, since some runtimes' Request would start to read it. */
  body?: ReadableStream<Uint8Array> | null
  /** What Express has taken off the front of the path. */
  mount?: string
}

export function fromNode(source: NodeRequest): Incoming {
  const { headers, body } = fromNodeRequest(source)
  const { method, url = '/', baseUrl, socket } = source as NodeRequest & ExpressRequest
  const host = source.headers[':authority'] ?? source.headers.host ?? 'localhost'
  const origin = `${socket?.encrypted ? 'https' : 'http'}://${host}`
  try {
    const request = new Request(url.startsWith('/') ? new URL(origin).origin + url : url, { method, headers })
    return { request, body: body as Incoming['body'], mount: baseUrl }
  } catch {
    throw badRequest("The request's Host, path or method is not valid")
  }
}

interface ExpressRequest {
  baseUrl?: string
  socket?: { encrypted?: boolean }
}

/** Keeps the headers that a middleware has set, such as those of CORS. */
export async function sendToNode(response: Response, target: NodeResponse): Promise<void> {
  const body = new Uint8Array(await response.arrayBuffer())
  target.statusCode = response.status
  for (const [name, value] of response.headers)
    target.setHeader(name, name === 'set-cookie' ? response.headers.getSetCookie() : value)
  target.end(body)
}

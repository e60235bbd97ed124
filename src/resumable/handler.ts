import { BodyError } from '../errors.ts'
import { checkedAmount } from '../limits.ts'
import { checkFields } from './engine/body.ts'
import { maxFileBytes, sizeCheck } from './engine/rules.ts'
import { checkRules, type Grant, type Settings, settingsOf, type UploadOptions } from './options.ts'
import { type Command, readAppend, readCreation } from './protocol/command.ts'
import { noSuchUpload, ProtocolError, problemResponse, Refusal } from './protocol/problems.ts'
import type { ResumableStore } from './stores/store.ts'

const VERSION = '1.0.0'
const EXTENSIONS = 'creation,creation-with-upload,creation-defer-length,expiration,termination'

export interface ResumableOptions<Context = unknown> extends UploadOptions<Context> {
  store: ResumableStore
  /** The path at which uploads are created, such as "/files". Behind a proxy it may be the whole public URL. */
  basePath: string
}

export interface ResumableHandler {
  (request: Request): Promise<Response>
  /** Removes the uploads that have expired. A timer, or on Workers an alarm, also does so. */
  sweep(): Promise<void>
}

/** A tus 1.0 server. Send it every request for `basePath` and the paths below it. */
export function resumableHandler<Context = unknown>(options: ResumableOptions<Context>): ResumableHandler {
  const { store } = options
  if (!store?.connect) throw new TypeError('resumableHandler needs a store: diskStore, s3Store or r2Store')
  const base = parseBase(options.basePath)
  const settings = settingsOf(options)
  const host = store.connect(settings)

  async function route(request: Request, method: string): Promise<Response> {
    const path = new URL(request.url).pathname.replace(/\/$/, '')
    if (!`${path}/`.startsWith(`${base.path}/`)) throw noSuchUpload()
    const id = path.slice(base.path.length + 1)
    if (method === 'OPTIONS') return describeServer(maxFileBytes(settings, store.files.maxBytes))
    // GET is no part of tus, so a plain link or fetch can make it.
    if (method !== 'GET' && request.headers.get('tus-resumable') !== VERSION) return wrongVersion()
    if (id === '') return method === 'POST' ? create(request) : wrongMethod(method, 'POST')
    const command = commandOf(method, request.headers)
    if (!command) return wrongMethod(method, 'GET, HEAD, PATCH, DELETE')
    return host.run(id, command, command.action === 'append' ? unreadBody(request) : null)
  }

  async function create(request: Request): Promise<Response> {
    const command = { grant: await grantFor(request, settings), ...readCreation(request.headers) }
    checkFields(command.metadata, settings.limits)
    sizeCheck(command, settings, store.files.maxBytes)(command.length ?? 0)
    const id = host.newId()
    const response = await host.run(id, command, command.contentLength === 0 ? null : unreadBody(request))
    if (response.status !== 201) return response
    const headers = new Headers(response.headers)
    headers.set('location', `${base.origin ?? originOf(request)}${base.path}/${id}`)
    return new Response(null, { status: 201, headers })
  }

  async function handle(request: Request): Promise<Response> {
    const method = request.headers.get('x-http-method-override')?.toUpperCase() || request.method
    const answer = await route(request, method).catch((error) =>
      problemResponse(error, method === 'HEAD', settings.onError),
    )
    const response = new Response(request.method === 'HEAD' ? null : answer.body, answer)
    response.headers.set('tus-resumable', VERSION)
    response.headers.set('cache-control', 'no-store')
    return response
  }

  return Object.assign(handle, { sweep: host.sweep })
}

function commandOf(method: string, headers: Headers): Command | undefined {
  if (method === 'PATCH') return readAppend(headers)
  if (method === 'HEAD') return { action: 'inspect' }
  if (method === 'GET') return { action: 'read' }
  if (method === 'DELETE') return { action: 'terminate' }
}

async function grantFor(request: Request, { authorize }: Settings): Promise<Grant> {
  let verdict: Awaited<ReturnType<NonNullable<Settings['authorize']>>>
  try {
    verdict = authorize ? await authorize(request) : true
  } catch (error) {
    throw error instanceof Response || error instanceof BodyError ? new Refusal(error) : error
  }
  if (verdict instanceof Response) throw new Refusal(verdict)
  if (!verdict) throw new ProtocolError(403, 'forbidden', 'You may not upload here')
  const { maxBytes = Infinity, accept, context }: Grant = verdict === true ? {} : verdict
  checkedAmount('maxBytes', maxBytes)
  checkRules(accept)
  // As it will be after a restart, so that a hook never sees two forms of it. JSON has no Infinity.
  return JSON.parse(
    JSON.stringify({ maxBytes: maxBytes === Infinity ? undefined : maxBytes, accept, context }),
  )
}

function unreadBody(request: Request): Request['body'] {
  if (!request.bodyUsed) return request.body
  throw new TypeError('The body has already been read by something else, such as a middleware')
}

function describeServer(maxBytes: number): Response {
  const headers = new Headers({ 'tus-version': VERSION, 'tus-extension': EXTENSIONS })
  if (Number.isSafeInteger(maxBytes)) headers.set('tus-max-size', `${maxBytes}`)
  return new Response(null, { headers })
}

function wrongVersion(): Response {
  const message = `This is a tus endpoint; send "Tus-Resumable: ${VERSION}"`
  return new ProtocolError(412, 'wrong_version', message).toResponse({ 'tus-version': VERSION })
}

function wrongMethod(method: string, methods: string): Response {
  const allow = `${methods}, OPTIONS`
  return new ProtocolError(405, 'method_not_allowed', `This URL takes ${allow}, not ${method}`).toResponse({
    allow,
  })
}

function parseBase(basePath: string): { origin: string | undefined; path: string } {
  if (!/^(https?:\/\/|\/(?!\/))[^?#]*$/.test(basePath)) {
    throw new TypeError(`basePath must be a path such as "/files", or a URL, not ${JSON.stringify(basePath)}`)
  }
  const { origin, pathname } = new URL(basePath, 'https://path.invalid')
  return { origin: basePath.startsWith('/') ? undefined : origin, path: pathname.replace(/\/$/, '') }
}

/** Behind a proxy that ends TLS the request's own URL says http, which a browser would refuse to use. */
function originOf({ url, headers }: Request): string {
  const { origin } = new URL(url)
  return /^https\b/.test(headers.get('x-forwarded-proto') ?? '') ? origin.replace(/^http:/, 'https:') : origin
}

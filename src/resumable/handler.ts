import { DRAFTS, type DraftHandler } from '../body/drafts.ts'
import { Problem } from '../http/problem.ts'
import { checkedAmount } from '../limits.ts'
import { isNodeRequest, type NodeRequest } from '../wire/sources/node-request.ts'
import { alreadyRead } from '../wire/sources/web-source.ts'
import { StoreDrafts } from './drafts/drafts.ts'
import { checkFields } from './engine/body.ts'
import { maxFileBytes, sizeCheck } from './engine/rules.ts'
import {
  checkedOwner,
  checkRules,
  type Grant,
  type Settings,
  settingsOf,
  type UploadOptions,
} from './options.ts'
import { idIn, locationOf, parseBase } from './protocol/address.ts'
import { type Command, isInspection, methodOf, readAppend, readCreation } from './protocol/command.ts'
import { fromNode, type Incoming, type NodeResponse, sendToNode } from './protocol/node.ts'
import { asRefusal, failureAnswer, noSuchUpload, Refusal } from './protocol/problems.ts'
import type { ResumableStore } from './stores/store.ts'

const VERSION = '1.0.0'
const EXTENSIONS = 'creation,creation-with-upload,creation-defer-length,expiration,termination'

export interface ResumableOptions<Context = unknown> extends UploadOptions<Context> {
  store: ResumableStore
  /** The path at which clients create uploads, such as "/files". Behind a proxy it may be the whole public URL. */
  basePath: string
}

export interface ResumableHandler extends DraftHandler {
  /** Also sends the answer, if it is given Node's response. */
  (request: NodeRequest, response: NodeResponse): Promise<Response>
  (request: NodeRequest): Promise<Response>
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
  const drafts = settings.drafts ? new StoreDrafts(store.files, host, base, settings) : undefined

  async function route(incoming: Incoming): Promise<Response> {
    const { request } = incoming
    const method = methodOf(request)
    const id = idIn(request, base)
    if (id === undefined) throw noSuchUpload()
    if (method === 'OPTIONS') return describeServer(maxFileBytes(settings, store.files.maxBytes))
    // GET is no part of tus, so a plain link or fetch can make it.
    if (method !== 'GET' && request.headers.get('tus-resumable') !== VERSION) throw wrongVersion()
    if (id === '' && method === 'POST') return create(incoming)
    const command = id === '' ? undefined : commandOf(request)
    if (!command) throw wrongMethod(method, id === '' ? 'POST' : 'GET, HEAD, PATCH, DELETE')
    if (drafts) command.caller = { owner: await ownerOf(request, settings) }
    if (!host.isId(id)) throw noSuchUpload()
    const response = await host.run(id, command, command.action === 'append' ? unreadBody(incoming) : null)
    if (method === 'DELETE' && response.ok) await drafts?.strike([id])
    return response
  }

  async function create(incoming: Incoming): Promise<Response> {
    const { request, mount } = incoming
    const grant = await grantFor(request, settings)
    const command = { grant, isDraft: drafts !== undefined, ...readCreation(request.headers) }
    checkFields(command.metadata, settings.limits)
    sizeCheck(command, settings, store.files.maxBytes)(command.length ?? 0)
    const id = host.newId()
    const response = await host.run(id, command, command.contentLength === 0 ? null : unreadBody(incoming))
    if (response.status !== 201) return response
    const headers = new Headers(response.headers)
    headers.set('location', locationOf(id, request, base, mount))
    return new Response(null, { status: 201, headers })
  }

  async function handle(source: Request | NodeRequest, target?: NodeResponse): Promise<Response> {
    const isNode = isNodeRequest(source)
    let request = isNode ? undefined : source
    let answer: Response
    try {
      const incoming = isNode ? fromNode(source) : { request: source }
      request = incoming.request
      answer = await route(incoming)
    } catch (error) {
      answer = failureAnswer(error, request !== undefined && isInspection(request), settings.onError)
    }
    const response = new Response(source.method === 'HEAD' ? null : answer.body, answer)
    response.headers.set('tus-resumable', VERSION)
    response.headers.set('cache-control', 'no-store')
    if (isNode && target?.setHeader) await sendToNode(response, target)
    return response
  }

  return Object.assign(handle, { sweep: host.sweep, [DRAFTS]: drafts })
}

function commandOf(request: Request): Command | undefined {
  const method = methodOf(request)
  if (method === 'PATCH') return readAppend(request.headers)
  if (method === 'HEAD') return { action: 'inspect' }
  if (method === 'GET') return { action: isInspection(request) ? 'inspectAndRead' : 'read' }
  if (method === 'DELETE') return { action: 'terminate' }
}

async function grantFor(request: Request, { authorize, drafts }: Settings): Promise<Grant> {
  let verdict: Awaited<ReturnType<NonNullable<Settings['authorize']>>>
  try {
    verdict = authorize ? await authorize(request) : true
  } catch (error) {
    throw asRefusal(error)
  }
  if (verdict instanceof Response) throw new Refusal(verdict)
  if (!verdict) throw new Refusal(new Problem(403, 'forbidden', 'You may not upload here'))
  const { maxBytes = Infinity, accept, context, owner }: Grant = verdict === true ? {} : verdict
  checkRules(accept)
  const grant = {
    // A quota that is worked out by subtraction can go below zero.
    maxBytes: maxBytes === Infinity ? undefined : checkedAmount('maxBytes', maxBytes < 0 ? 0 : maxBytes),
    accept,
    context,
    owner: drafts ? checkedOwner(owner) : undefined,
  }
  // As it will be after a restart, so that a hook never sees two forms of it. JSON has no Infinity.
  return JSON.parse(JSON.stringify(grant))
}

/** Whom `authorize` refuses is nobody. */
async function ownerOf(request: Request, settings: Settings): Promise<string | undefined> {
  try {
    return (await grantFor(request, settings)).owner
  } catch (error) {
    if (!(error instanceof Refusal)) throw error
  }
}

function unreadBody({ request, body = request.body }: Incoming): Request['body'] {
  if (request.bodyUsed) throw alreadyRead('request.json()')
  return body as Request['body']
}

function describeServer(maxBytes: number): Response {
  const headers = new Headers({ 'tus-version': VERSION, 'tus-extension': EXTENSIONS })
  if (Number.isSafeInteger(maxBytes)) headers.set('tus-max-size', `${maxBytes}`)
  return new Response(null, { headers })
}

function wrongVersion(): Problem {
  const message = `This is a tus endpoint; send "Tus-Resumable: ${VERSION}"`
  return new Problem(412, 'wrong_version', message, { headers: { 'tus-version': VERSION } })
}

function wrongMethod(method: string, methods: string): Problem {
  const allow = `${methods}, OPTIONS`
  return new Problem(405, 'method_not_allowed', `This URL takes ${allow}, not ${method}`, {
    headers: { allow },
  })
}

import { AwsV4Signer } from 'aws4fetch'
import { MIB } from '../../limits.ts'
import { retryAfterMs } from '../../retry.ts'
import { S3Error } from './s3-error.ts'
import { checksumHeader, percentEncode } from './s3-headers.ts'
import { xmlText } from './s3-xml.ts'

export interface Credentials {
  accessKeyId: string
  secretAccessKey: string
  sessionToken?: string
}

export interface S3Connection {
  /** As in `https://<account>.r2.cloudflarestorage.com`. It may have a path. */
  endpoint: string | URL
  bucket: string
  /** Default: the one in an AWS endpoint's name, else "auto". */
  region?: string
  /** Whether the bucket goes in the path or in the host name. Default: the path, unless the endpoint names it. */
  addressing?: 'path' | 'virtual-host'
  /** Asked before each call, in place of fixed keys. */
  credentials?(): Credentials | Promise<Credentials>
  /** Default: the global `fetch`. */
  fetch?(url: URL, init: RequestInit): Promise<Response>
}

export type S3Access = S3Connection & Partial<Credentials>

export interface Call {
  query?: Record<string, string | undefined>
  headers?: Record<string, string>
  body?: Uint8Array | string
}

export interface Answer {
  headers: Headers
  xml: string
}

/** Without a limit, a server that never answers would hold the request for ever. */
const CALL_TIMEOUT_MS = 300_000
const MOST_SIGNING_KEYS = 8
/** Servers refuse a signature whose time is off by 15 minutes, and some already by 5. */
const MOST_SKEW_MS = 240_000

/** By how much each server's clock is ahead of ours. Kept here, since a Worker makes a new sink for each request. */
const clockOffsets = new Map<string, number>()

/** Signed calls to an S3 server. */
export class S3Client {
  readonly #access: S3Access
  readonly #host: string
  readonly #region: string
  readonly #signingKeys = new Map<string, ArrayBuffer>()

  constructor(access: S3Access) {
    const keys = access.credentials ? [] : (['accessKeyId', 'secretAccessKey'] as const)
    for (const name of ['endpoint', 'bucket', ...keys] as const) {
      if (!access[name]) throw new TypeError(`s3Sink needs ${name}`)
    }
    if (!/^https?:\/\//i.test(`${access.endpoint}`)) throw new TypeError('endpoint must start with https://')
    this.#access = access
    const { host, hostname } = new URL(access.endpoint)
    this.#host = host
    this.#region = access.region ?? regionOf(hostname)
  }

  /** A call whose answer is short. `complete` can carry an error in a 200, so every answer is read. */
  call(method: string, url: string, call: Call = {}): Promise<Answer> {
    return this.#send(method, url, call, async (response) => {
      const xml = await response.text()
      // The errors in a DeleteResult are those of single keys.
      if (/<Error[\s>]/.test(xml) && !xml.includes('<DeleteResult')) {
        throw new S3Error(method, response.status, xml)
      }
      return { headers: response.headers, xml }
    })
  }

  head(url: string, call: Call): Promise<Headers> {
    // Cloudflare's cache turns a Worker's HEAD for `a.jpg` into a GET, which breaks its signature.
    return this.#send(canSkipCache() ? 'HEAD' : 'GET', url, call, async ({ headers, body }) => {
      await body?.cancel()
      return headers
    })
  }

  download(url: string, call: Call): Promise<Response> {
    return this.#send('GET', url, call, async (response) => response)
  }

  async #send<T>(
    method: string,
    url: string,
    call: Call,
    read: (response: Response) => Promise<T>,
    mayCorrectClock = true,
  ): Promise<T> {
    const clockOffset = clockOffsets.get(this.#host) ?? 0
    const { body } = call as { body?: Uint8Array<ArrayBuffer> | string }
    const signed = await this.#sign(method, url, new Date(localTime() + clockOffset), {
      query: call.query,
      headers: { ...call.headers, ...(typeof body === 'object' && (await checksumHeader(body))) },
    })
    const timeout = new AbortController()
    const timer = setTimeout(() => timeout.abort(), CALL_TIMEOUT_MS)
    const init: RequestInit = {
      method,
      headers: signed.headers,
      body,
      redirect: 'manual',
      signal: timeout.signal,
    }
    // Only on reads: the option adds a Cache-Control header, which a write would store with the object.
    const isRead = /GET|HEAD/.test(method)
    if (isRead && canSkipCache()) init.cache = 'no-store'
    // A compressed answer would lose its length. Not signed, as a proxy may change it.
    if (isRead) signed.headers.set('accept-encoding', 'identity')
    if (typeof body === 'object' && !this.#access.fetch) avoidCopies(init, body, signed.headers)
    try {
      const response = await (this.#access.fetch ?? fetch)(signed.url, init)
      if (response.ok) return await read(response)
      const xml = await response.text()
      const error = new S3Error(method, response.status, xml)
      error.retryAfterMs = retryAfterMs(response.headers)
      // Providers name this refusal differently, and HEAD cannot name it, so the answer's date tells.
      const serverTime = xmlText(xml, 'ServerTime') ?? response.headers.get('date') ?? ''
      const offset = Date.parse(serverTime) - localTime()
      const isSkewed = [400, 401, 403].includes(error.status) && Math.abs(offset - clockOffset) > MOST_SKEW_MS
      if (!isSkewed || !mayCorrectClock) throw error
      clockOffsets.set(this.#host, offset)
    } catch (error) {
      throw error instanceof S3Error ? error : new S3Error(method, 0, '', error)
    } finally {
      clearTimeout(timer)
    }
    return this.#send(method, url, call, read, false)
  }

  async #sign(method: string, url: string, time: Date, call: Call): Promise<{ url: URL; headers: Headers }> {
    const access = this.#access
    const { accessKeyId, secretAccessKey, sessionToken } = access.credentials
      ? await access.credentials()
      : access
    if (!accessKeyId || !secretAccessKey) {
      throw new TypeError('credentials() must give accessKeyId and secretAccessKey')
    }
    const query = Object.entries(call.query ?? {}).flatMap(([name, value]) =>
      value === undefined ? [] : `${name}=${percentEncode(value)}`,
    )
    // There is one for each secret and day.
    if (this.#signingKeys.size > MOST_SIGNING_KEYS) this.#signingKeys.clear()
    return new AwsV4Signer({
      method,
      url: query.length > 0 ? `${url}?${query.join('&')}` : url,
      headers: call.headers,
      accessKeyId,
      secretAccessKey,
      sessionToken,
      service: 's3',
      region: this.#region,
      datetime: time.toISOString().replace(/[:-]|\.\d+/g, ''),
      cache: this.#signingKeys,
    }).sign()
  }
}

function localTime(): number {
  // biome-ignore lint/complexity/useDateNow: an app's tests may replace Date.now to skip time
  return new Date().getTime()
}

/** Node's fetch makes two copies of a body of bytes, which the budget does not count, but none of a stream. */
function avoidCopies(init: RequestInit, body: Uint8Array, headers: Headers): void {
  if (body.length < MIB || !globalThis.navigator?.userAgent?.startsWith('Node.js')) return
  headers.set('content-length', `${body.length}`)
  const start = (controller: ReadableStreamDefaultController): void => {
    controller.enqueue(body)
    controller.close()
  }
  // With credentials, some versions turn a 401 into a network error, as a stream cannot be sent again.
  Object.assign(init, { body: new ReadableStream({ start }), duplex: 'half', credentials: 'omit' })
}

/** Workers with a compatibility date before 2024-11-11 throw at the `cache` option. */
function canSkipCache(): boolean {
  try {
    new Request('https://example.com', { cache: 'no-store' })
    return true
  } catch {
    return false
  }
}

function regionOf(hostname: string): string {
  if (!/\.amazonaws\.com(\.cn)?$/.test(hostname)) return 'auto'
  // The last one, as a bucket's name in front may look like a region too.
  return /.*[.-]([a-z]{2}(?:-[a-z]+)+-\d+)\.(?:vpce\.)?amazonaws/.exec(hostname)?.[1] ?? 'us-east-1'
}

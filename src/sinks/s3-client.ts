import { AwsV4Signer } from 'aws4fetch'
import { quote } from '../errors.ts'

export interface S3Connection {
  /** Without the bucket, as in `https://<account>.r2.cloudflarestorage.com`. It may have a path. */
  endpoint: string | URL
  bucket: string
  /** Default: the one in an AWS endpoint's name, else "auto". */
  region?: string
  accessKeyId: string
  secretAccessKey: string
  sessionToken?: string
}

interface Call {
  query?: Record<string, string>
  headers?: Record<string, string>
  body?: Uint8Array | string
}

/** Without a limit, a server that never answers would hold the request for ever. */
const CALL_TIMEOUT_MS = 300_000

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504]
const TRANSIENT_CODES = /^(InternalError|ServiceUnavailable|RequestTimeout|SlowDown)$|Throttl/

export class S3Error extends Error {
  override readonly name = 'S3Error'
  /** 0 when no answer came. */
  readonly status: number
  readonly code: string | undefined

  constructor(method: string, status: number, xml: string, cause?: unknown) {
    const code = xmlText(xml, 'Code')
    const outcome = status
      ? `answered ${status} ${code ?? ''} ${xmlText(xml, 'Message') ?? ''}`
      : 'got no answer'
    super(`S3 ${method} ${outcome.trim()}`, { cause })
    this.status = status
    this.code = code
  }

  get isTransient(): boolean {
    const isUnreadable = this.status === 0 || (this.status === 200 && !this.code)
    return isUnreadable || TRANSIENT_STATUSES.includes(this.status) || TRANSIENT_CODES.test(this.code ?? '')
  }
}

/** Signed, path-style calls to one bucket. */
export class S3Client {
  readonly bucketUrl: string
  readonly #connection: S3Connection
  readonly #region: string
  readonly #signingKeys = new Map<string, ArrayBuffer>()

  constructor(connection: S3Connection) {
    for (const name of ['endpoint', 'bucket', 'accessKeyId', 'secretAccessKey'] as const) {
      if (!connection[name]) throw new TypeError(`s3Sink needs ${name}`)
    }
    if (!/^https?:\/\//i.test(`${connection.endpoint}`))
      throw new TypeError('endpoint must start with https://')
    const { origin, pathname, hostname } = new URL(connection.endpoint)
    this.bucketUrl = `${origin}${pathname.replace(/\/$/, '')}/${encodeSegment(connection.bucket)}`
    this.#connection = connection
    this.#region = connection.region ?? regionOf(hostname)
  }

  urlOf(key: string): string {
    const segments = key.split('/')
    // A URL would resolve them, and so reach another key or bucket.
    if (segments.includes('.') || segments.includes('..')) {
      throw new Error(`The key ${quote(key)} has a "." or ".." segment`)
    }
    return `${this.bucketUrl}/${segments.map(encodeSegment).join('/')}`
  }

  /** A call whose answer is short. `complete` can carry an error in a 200, so every answer is read. */
  call(method: string, url: string, call: Call = {}): Promise<{ headers: Headers; xml: string }> {
    return this.#send(method, url, call, async (response) => {
      const xml = await response.text()
      if (/<Error[\s>]/.test(xml)) throw new S3Error(method, response.status, xml)
      return { headers: response.headers, xml }
    })
  }

  download(url: string): Promise<ReadableStream<Uint8Array>> {
    return this.#send('GET', url, {}, async (response) => response.body ?? new Blob().stream())
  }

  async #send<T>(
    method: string,
    url: string,
    call: Call,
    read: (response: Response) => Promise<T>,
  ): Promise<T> {
    const { accessKeyId, secretAccessKey, sessionToken } = this.#connection
    const query = Object.entries(call.query ?? {}).map(([name, value]) => `${name}=${encodeSegment(value)}`)
    const signed = await new AwsV4Signer({
      method,
      url: query.length > 0 ? `${url}?${query.join('&')}` : url,
      headers: call.headers,
      accessKeyId,
      secretAccessKey,
      sessionToken,
      service: 's3',
      region: this.#region,
      cache: this.#signingKeys,
    }).sign()
    const timeout = new AbortController()
    const timer = setTimeout(() => timeout.abort(), CALL_TIMEOUT_MS)
    try {
      const body = call.body as BodyInit | undefined
      const init = {
        method,
        headers: signed.headers,
        body,
        redirect: 'manual',
        signal: timeout.signal,
      } as const
      const response = await fetch(signed.url, init)
      if (!response.ok) throw new S3Error(method, response.status, await response.text())
      return await read(response)
    } catch (error) {
      throw error instanceof S3Error ? error : new S3Error(method, 0, '', error)
    } finally {
      clearTimeout(timer)
    }
  }
}

const XML_ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

/** The text of the first element of this name. S3's answers are flat enough for this. */
export function xmlText(xml: string, element: string): string | undefined {
  const text = new RegExp(`<${element}>([^<]*)</`).exec(xml)?.[1]
  return text?.replace(/&(#?)(\w+);/g, (entity, isNumber, name) =>
    isNumber ? String.fromCharCode(Number(`0${name}`)) : (XML_ENTITIES[name] ?? entity),
  )
}

function regionOf(hostname: string): string {
  if (!/\.amazonaws\.com(\.cn)?$/.test(hostname)) return 'auto'
  return /[.-]([a-z]{2}(?:-[a-z]+)+-\d+)\./.exec(hostname)?.[1] ?? 'us-east-1'
}

/** As Signature Version 4 encodes it, so that the server reads what was signed. */
function encodeSegment(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

import { xmlText } from './s3-xml.ts'

const TRANSIENT_STATUSES = [408, 429, 500, 502, 503, 504]
// The last two say that the body was damaged on its way.
const TRANSIENT_CODES =
  /^(InternalError|ServiceUnavailable|RequestTimeout|SlowDown|BadDigest|XAmzContentSHA256Mismatch)$|Throttl/

export class S3Error extends Error {
  override readonly name = 'S3Error'
  /** 0 when no answer came. */
  readonly status: number
  readonly code: string | undefined
  retryAfterMs = 0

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
    const { status, code = '' } = this
    const isUnreadable = status === 0 || (status === 200 && !code)
    const isFromCloudflare = status >= 520 && status <= 530
    return (
      isUnreadable || isFromCloudflare || TRANSIENT_STATUSES.includes(status) || TRANSIENT_CODES.test(code)
    )
  }
}

/** Whether an error proves that the call had no effect. One of another class comes before the request is sent. */
export function isRefusal(error: unknown): boolean {
  return !(error instanceof S3Error) || (error.status >= 400 && error.status < 500)
}

export function statusOf(error: unknown): number | undefined {
  return error instanceof S3Error ? error.status : undefined
}

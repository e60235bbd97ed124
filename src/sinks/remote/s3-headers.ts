import { base64Of, hexOf } from '../../base64.ts'
import { quote } from '../../errors.ts'
import { isPromise } from '../../promises.ts'
import { nodeModule } from '../../runtime.ts'
import type { Attributes } from './object-store.ts'

type HeaderMap = Record<string, string>

const PRINTABLE = /^[ -~]*$/
/** A quoted value ends at the quote that ends the parameter, since not everyone escapes those within. */
const PARAMETER = /;\s*([^\s;=]+)\s*=\s*(?:"((?:\\.|[^\\])*?)"(?=\s*(?:;|$))|([^;]*))/gs
const PAYER = /^x-amz-(request-payer|expected-bucket-owner)$/
const CUSTOMER_KEY = /^x-amz-server-side-encryption-customer-/
const CONDITION = /^if-(none-)?match$/

/** An object's headers, sorted by the calls that S3 wants them on. */
export function headersOf(
  attributes: Attributes,
): Record<'put' | 'create' | 'complete' | 'access' | 'delete', HeaderMap> {
  const {
    contentType,
    cacheControl,
    contentDisposition,
    storageClass,
    metadata = {},
    headers = {},
  } = attributes
  if (isPromise<unknown>(headers)) throw new TypeError('The headers option must not return a promise')
  const given = [
    ['content-type', contentType],
    ['cache-control', cacheControl],
    ['content-disposition', contentDisposition && asciiDisposition(contentDisposition)],
    ['x-amz-storage-class', storageClass],
    ...(headers instanceof Headers ? headers : Object.entries(headers)),
    ...Object.entries(metadata).map(([name, value]) => [`x-amz-meta-${name}`, asciiMetadata(value)]),
  ].flatMap(([name = '', value]) => (value === undefined ? [] : [[name.toLowerCase(), value]]))
  for (const [name, value] of given) {
    if (!/^[\w!#$%&'*+.^`|~-]+$/.test(name) || !PRINTABLE.test(value)) {
      throw new TypeError(`The header ${quote(name)} must be printable ASCII, but is ${quote(value)}`)
    }
  }
  const matching = (...patterns: RegExp[]): HeaderMap =>
    Object.fromEntries(given.filter(([name]) => patterns.some((pattern) => pattern.test(name))))
  return {
    put: Object.fromEntries(given),
    create: Object.fromEntries(given.filter(([name]) => !CONDITION.test(name))),
    complete: matching(PAYER, CUSTOMER_KEY, CONDITION),
    access: matching(PAYER, CUSTOMER_KEY),
    delete: matching(PAYER),
  }
}

/**
 * The header by which the store checks a body. Every provider knows Content-MD5, and Object Lock accepts it.
 * Where the runtime has no MD5, the signature covers the body instead.
 */
export async function checksumHeader(body: Uint8Array<ArrayBuffer>): Promise<HeaderMap> {
  try {
    // Workers have MD5 in Web Crypto.
    const hash = nodeModule('node:crypto')?.createHash('md5')
    const digest = hash?.update(body).digest() ?? new Uint8Array(await crypto.subtle.digest('MD5', body))
    return { 'content-md5': base64Of(digest) }
  } catch {
    return { 'x-amz-content-sha256': hexOf(new Uint8Array(await crypto.subtle.digest('SHA-256', body))) }
  }
}

/** As Signature Version 4 and RFC 8187 encode it. */
export function percentEncode(text: string): string {
  return encodeURIComponent(text).replace(
    /[!'()*]/g,
    (char) => `%${char.charCodeAt(0).toString(16).toUpperCase()}`,
  )
}

/** Text that a header would change goes as an RFC 2047 word, which is how S3 and R2 keep such metadata. */
function asciiMetadata(value: string): string {
  const isPlain = PRINTABLE.test(value) && !/^ | $|=\?/.test(value)
  return isPlain ? value : `=?UTF-8?B?${base64Of(new TextEncoder().encode(value))}?=`
}

/** A `filename` that is not ASCII becomes a `filename*`, or gives way to the one that is there. */
function asciiDisposition(value: string): string {
  const parameters = [...value.matchAll(PARAMETER)]
  const hasExtended = parameters.some(([, name]) => name.toLowerCase() === 'filename*')
  return value.replace(PARAMETER, (parameter, name, quoted, bare) => {
    if (name.toLowerCase() !== 'filename' || PRINTABLE.test(parameter)) return parameter
    const filename = quoted?.replace(/\\(["\\])/g, '$1') ?? bare.trim()
    return hasExtended ? '' : `; filename*=UTF-8''${percentEncode(filename)}`
  })
}

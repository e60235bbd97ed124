import type { DurableObjectNamespace, R2Bucket, RateLimit } from '@cloudflare/workers-types'
import { Problem } from '../http/problem.ts'
import { BodyError, type Field, fieldOf } from '../index.ts'
import { isUsableToken, TOKEN_RULE } from './access/secret-rules.ts'
import { isTypePattern } from './access/type-patterns.ts'

const DAY_SECONDS = 86_400
const LOOPBACK_HOSTS = ['127.0.0.1', 'localhost', '[::1]']

type Variable =
  | 'UPLOAD_TOKEN'
  | 'ACCEPT'
  | 'MAX_FILE_BYTES'
  | 'ALLOWED_ORIGINS'
  | 'ALLOW_CREDENTIALS'
  | 'PUBLIC_FILES'
  | 'LINK_SECONDS'
  | 'OPEN_ACCESS'
  | 'WEBHOOK_URL'
  | 'WEBHOOK_SECRET'

/** A variable is text, or whatever TOML value wrangler.toml gives it. */
export interface Env extends Partial<Record<Variable, unknown>> {
  UPLOADS?: R2Bucket
  RESUMABLE?: DurableObjectNamespace
  WEBHOOKS?: DurableObjectNamespace
  UPLOAD_LIMITER?: RateLimit
  SIGN_IN_LIMITER?: RateLimit
}

export interface Settings {
  bucket: R2Bucket
  /** Missing only on an open development server. */
  token: string | undefined
  accept: string[]
  maxFileBytes: number | undefined
  allowedOrigins: string[]
  publicFiles: boolean
  linkSeconds: number
  uploadLimiter: RateLimit | undefined
  signInLimiter: RateLimit | undefined
}

export function readSettings(env: Env, url: URL): Settings {
  return {
    bucket: readBucket(env),
    token: readToken(env, url),
    accept: readAccept(env),
    maxFileBytes: readAmount(env, 'MAX_FILE_BYTES', 'bytes'),
    allowedOrigins: readAllowedOrigins(env),
    publicFiles: readSwitch(env, 'PUBLIC_FILES'),
    linkSeconds: readAmount(env, 'LINK_SECONDS', 'seconds') ?? DAY_SECONDS,
    uploadLimiter: env.UPLOAD_LIMITER,
    signInLimiter: env.SIGN_IN_LIMITER,
  }
}

export function readBucket(env: Env): R2Bucket {
  if (typeof env.UPLOADS?.createMultipartUpload === 'function') return env.UPLOADS
  throw badSetting('UPLOADS must be bound to an R2 bucket; see [[r2_buckets]] in wrangler.toml')
}

export function readAllowedOrigins(env: Env): string[] {
  return listOf(env, 'ALLOWED_ORIGINS').map((item) => {
    if (item === '*') return item
    // Apps built on Capacitor, and browser extensions, have origins with schemes of their own.
    const url = URL.canParse(item) && /^[^/*]+:\/\/[^/*?#@]+\/?$/.test(item) ? new URL(item) : undefined
    if (url) return `${url.protocol}//${url.host}`
    throw badValue('ALLOWED_ORIGINS', 'origins such as "https://app.example.com", or "*"', item)
  })
}

export function allowsCredentials(env: Env): boolean {
  return readSwitch(env, 'ALLOW_CREDENTIALS')
}

function readToken(env: Env, url: URL): string | undefined {
  const token = textOf(env, 'UPLOAD_TOKEN')
  if (token === '') {
    // The host check keeps a deployment closed even if the variable reaches it, and defeats DNS rebinding.
    if (LOOPBACK_HOSTS.includes(url.hostname) && readSwitch(env, 'OPEN_ACCESS')) return undefined
    throw new Problem(
      503,
      'token_not_set',
      'This service is closed until it has a token. Run "npm run deploy", or "npx wrangler secret put UPLOAD_TOKEN".',
    )
  }
  if (isUsableToken(token)) return token
  throw badSetting(TOKEN_RULE)
}

export function readAccept(env: Env): string[] {
  const patterns = listOf(env, 'ACCEPT')
  const wrong = patterns.find((pattern) => !isTypePattern(pattern))
  if (wrong === undefined) return patterns
  throw badValue('ACCEPT', 'media types or extensions, such as "image/*, .pdf, !image/svg+xml"', wrong)
}

function readAmount(env: Env, name: Variable, unit: string): number | undefined {
  return readOptional(env, name, `a whole number of ${unit}, 1 or more`, (field) => field.int({ min: 1 }))
}

function readSwitch(env: Env, name: Variable): boolean {
  return readOptional(env, name, 'true or false', (field) => field.boolean()) ?? false
}

function readOptional<T>(env: Env, name: Variable, wanted: string, read: (field: Field) => T): T | undefined {
  const text = textOf(env, name)
  try {
    return text === '' ? undefined : read(fieldOf(name, text))
  } catch (error) {
    throw error instanceof BodyError ? badValue(name, wanted, text) : error
  }
}

function listOf(env: Env, name: Variable): string[] {
  return textOf(env, name).match(/[^\s,]+/g) ?? []
}

export function textOf(env: Env, name: Variable): string {
  return String(env[name] ?? '').trim()
}

function badValue(name: Variable, wanted: string, found: string): Problem {
  return badSetting(`${name} must hold ${wanted}, not ${JSON.stringify(found)}`)
}

export function badSetting(message: string): Problem {
  return new Problem(500, 'bad_setting', `The setting ${message}`)
}

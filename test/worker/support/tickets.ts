import { createHmac } from 'node:crypto'
import { TOKEN } from './service.ts'

export const inSeconds = (seconds) => Math.floor(Date.now() / 1000) + seconds

/** As a back end with no JWT library would. */
export function signTicket(claims, { secret = TOKEN, alg = 'HS256', indent = 0 } = {}) {
  const encode = (part) => Buffer.from(JSON.stringify(part, null, indent)).toString('base64url')
  const signed = `${encode({ alg })}.${encode({ aud: 'partwise:upload', exp: inSeconds(600), ...claims })}`
  return `${signed}.${alg === 'none' ? '' : createHmac('sha256', secret).update(signed).digest('base64url')}`
}

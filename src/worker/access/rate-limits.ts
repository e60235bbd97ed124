import { Problem } from '../../http/problem.ts'
import type { Settings } from '../settings.ts'

const PERIOD_SECONDS = 60
const MAX_BARRED_CLIENTS = 10_000

/** Cloudflare gives this address to every Worker of another zone, and names that zone in CF-Worker. */
const OTHER_WORKERS = '2a06:98c0:3600::103'

/**
 * The binding cannot be asked without counting, and only failures may count. So each isolate remembers who
 * has passed the limit, and until when: otherwise a right guess would still get through.
 */
const barredUntil = new Map<string, number>()

export async function countUpload(request: Request, { uploadLimiter }: Settings): Promise<void> {
  const outcome = await uploadLimiter?.limit({ key: clientOf(request) })
  if (outcome?.success === false) throw tooMany('uploads')
}

export async function countFailedSignIn(request: Request, { signInLimiter }: Settings): Promise<void> {
  const client = clientOf(request)
  const outcome = await signInLimiter?.limit({ key: client })
  if (outcome?.success !== false) return
  if (barredUntil.size >= MAX_BARRED_CLIENTS) barredUntil.clear()
  barredUntil.set(client, Date.now() + PERIOD_SECONDS * 1000)
  throw tooMany('failed sign-ins')
}

export function isBarred(request: Request): boolean {
  return (barredUntil.get(clientOf(request)) ?? 0) > Date.now()
}

export function refuseIfBarred(request: Request): void {
  if (isBarred(request)) throw tooMany('failed sign-ins')
}

function clientOf({ headers }: Request): string {
  const address = headers.get('cf-connecting-ip') ?? ''
  // From any other address the header is the client's own word, and would give it a new count at will.
  return address === OTHER_WORKERS ? `zone ${headers.get('cf-worker')}` : networkOf(address)
}

/** An IPv6 client has a whole /64 of addresses to choose from. */
function networkOf(address: string): string {
  if (address.includes('.') || !address.includes(':')) return address
  const [head, tail = []] = address.split('::').map((half) => half.match(/[^:]+/g) ?? [])
  const zeros = Array(Math.max(0, 8 - head.length - tail.length)).fill('0')
  return [...head, ...zeros, ...tail].slice(0, 4).join(':')
}

function tooMany(what: string): Problem {
  return new Problem(429, 'rate_limited', `Too many ${what} from this address; try again in a minute`, {
    headers: { 'retry-after': String(PERIOD_SECONDS) },
  })
}

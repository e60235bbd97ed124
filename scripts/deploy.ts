// `npm run deploy`: signs in, makes a token if the Worker has none, and deploys. Arguments go to `wrangler deploy`,
// which creates the bucket that wrangler.toml names.
import { type SpawnSyncReturns, type StdioOptions, spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import { mkdtempSync, rmSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { parseArgs } from 'node:util'
import { isUsableToken, TOKEN_RULE } from '../src/worker/access/secret-rules.ts'

/** The options that say which Worker is meant, and so go to every command about it. */
const TARGET_OPTIONS = {
  name: { type: 'string' },
  env: { type: 'string', short: 'e' },
  config: { type: 'string', short: 'c' },
  profile: { type: 'string' },
} as const

class Failure extends Error {}

function main(args: string[]): void {
  const given = process.env.UPLOAD_TOKEN?.trim() || undefined
  if (given !== undefined && !isUsableToken(given)) throw new Failure(TOKEN_RULE)
  if (args.some((arg) => /^(--dry-run(=true)?|--help|-h)$/.test(arg))) {
    run(['deploy', ...args])
    return
  }

  const { values } = parseArgs({ args, options: TARGET_OPTIONS, strict: false })
  const target = Object.keys(TARGET_OPTIONS).flatMap((name) =>
    values[name] ? [`--${name}=${values[name]}`] : [],
  )
  const hasOwnLogin = values.profile !== undefined || Boolean(process.env.CLOUDFLARE_API_TOKEN)
  if (!hasOwnLogin && wrangler(['whoami', '--json'], 'pipe').status !== 0) run(['login'])

  if (given !== undefined) {
    deployWithToken(args, given)
    console.log('\nThe token is now the UPLOAD_TOKEN that you gave.')
  } else if (hasToken(target)) {
    run(['deploy', ...args])
    console.log('\nThe token is unchanged. To replace it: UPLOAD_TOKEN=... npm run deploy')
  } else {
    const token = randomBytes(32).toString('hex')
    try {
      deployWithToken(args, token)
    } finally {
      // A deploy can fail after the secret has gone up, and the next one would then keep a token nobody knows.
      console.log(`\nThe new upload token. Keep it now, as Cloudflare never shows it again:\n\n  ${token}\n`)
    }
    console.log('Open the address above and sign in with it, or send it as "Authorization: Bearer <token>".')
  }
}

/** Only a plain "no" counts: a new token after some passing fault would lock out every client. */
function hasToken(target: string[]): boolean {
  const { status, stdout, stderr } = wrangler(['secret', 'list', '--format=json', ...target], 'pipe')
  if (status === 0) return /"name":\s*"UPLOAD_TOKEN"/.test(stdout)
  if (/Worker ".*not found/.test(stderr)) return false
  throw new Failure(`${stderr}Could not tell whether the Worker has a token, so nothing was deployed.`)
}

/** The token goes up with the code, by a private file, as other users of a machine can read arguments. */
function deployWithToken(args: string[], token: string): void {
  const directory = mkdtempSync(join(tmpdir(), 'partwise-'))
  // Ctrl-C stops wrangler; we stay to remove the file.
  process.on('SIGINT', () => {})
  try {
    const file = join(directory, 'secrets.json')
    writeFileSync(file, JSON.stringify({ UPLOAD_TOKEN: token }), { mode: 0o600 })
    run(['deploy', '--secrets-file', file, ...args])
  } finally {
    rmSync(directory, { recursive: true })
  }
}

function run(args: string[]): void {
  if (wrangler(args, 'inherit').status !== 0) throw new Failure(`"wrangler ${args[0]}" failed; see above.`)
}

function wrangler(args: string[], stdio: StdioOptions): SpawnSyncReturns<string> {
  // On Windows the command is a batch file, which only a shell can start.
  const result =
    process.platform === 'win32'
      ? spawnSync(`wrangler "${args.join('" "')}"`, { stdio, encoding: 'utf8', shell: true })
      : spawnSync('wrangler', args, { stdio, encoding: 'utf8' })
  if (result.error)
    throw new Failure(`Could not start wrangler (${result.error.message}); use "npm run deploy".`)
  return result
}

try {
  main(process.argv.slice(2))
} catch (error) {
  if (!(error instanceof Failure)) throw error
  console.error(error.message)
  process.exitCode = 1
}

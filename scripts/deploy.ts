// `npm run deploy`: signs in, makes a token if the Worker has none, and deploys. Arguments go to `wrangler deploy`,
// which creates the bucket and the Durable Objects that wrangler.toml names.
import { type SpawnSyncOptions, type SpawnSyncReturns, spawnSync } from 'node:child_process'
import { randomBytes } from 'node:crypto'
import {
  appendFileSync,
  existsSync,
  mkdirSync,
  mkdtempSync,
  readFileSync,
  rmSync,
  writeFileSync,
} from 'node:fs'
import { tmpdir } from 'node:os'
import { dirname, join } from 'node:path'
import { parseArgs } from 'node:util'
import { isUsableToken, TOKEN_RULE } from '../src/worker/access/secret-rules.ts'
import { WEBHOOK_SECRET_RULE, webhookKeysOf } from '../src/worker/webhook/secrets.ts'

/** The options that say which Worker is meant, and so go to every command about it. */
const TARGET_OPTIONS = {
  name: { type: 'string' },
  env: { type: 'string', short: 'e' },
  config: { type: 'string', short: 'c' },
  cwd: { type: 'string' },
  'env-file': { type: 'string', multiple: true },
  profile: { type: 'string' },
} as const

type Target = Partial<Record<keyof typeof TARGET_OPTIONS, unknown>>

class Failure extends Error {}

/** Wrangler ended without an error, and without deploying. */
class Declined extends Failure {}

function main(args: string[]): void {
  const given = givenSecrets()
  if (args.some((arg) => /^(--dry-run(=true)?|--help|-h)$/.test(arg))) {
    run(['deploy', ...args])
    return
  }

  const { values: target } = parseArgs({ args, options: TARGET_OPTIONS, strict: false })
  const hasOwnLogin = target.profile !== undefined || Boolean(process.env.CLOUDFLARE_API_TOKEN)
  if (!hasOwnLogin && wrangler(['whoami', '--json']).status !== 0) run(['login'])

  if (given.UPLOAD_TOKEN !== undefined) {
    deploy(args, given)
    console.log('\nThe token is now the UPLOAD_TOKEN that you gave.')
  } else if (hasToken(target)) {
    deploy(args, given)
    console.log('\nThe token is unchanged. To replace it: UPLOAD_TOKEN=... npm run deploy')
  } else {
    const token = randomBytes(32).toString('hex')
    try {
      deploy(args, { ...given, UPLOAD_TOKEN: token })
    } catch (error) {
      // A deploy can fail after the secret has gone up, and the next one would then keep a token nobody knows.
      if (!(error instanceof Declined))
        console.log(`\nThis token may have been set, so keep it:\n\n  ${token}\n`)
      throw error
    }
    console.log(`\nThe new upload token. Keep it now, as Cloudflare never shows it again:\n\n  ${token}\n`)
    console.log('Open the address above and sign in with it, or send it as "Authorization: Bearer <token>".')
  }
}

function givenSecrets(): Record<string, string> {
  const token = process.env.UPLOAD_TOKEN?.trim()
  const secret = process.env.WEBHOOK_SECRET?.trim()
  if (token && !isUsableToken(token)) throw new Failure(TOKEN_RULE)
  if (secret && !webhookKeysOf(secret)) throw new Failure(WEBHOOK_SECRET_RULE)
  return { ...(token && { UPLOAD_TOKEN: token }), ...(secret && { WEBHOOK_SECRET: secret }) }
}

/** Only a plain "no" counts: a new token that was made on a guess would lock out every client. */
function hasToken(target: Target): boolean {
  // Wrangler prints the list as a log line, which a quieter level would hide.
  const env: NodeJS.ProcessEnv = { ...process.env, WRANGLER_LOG: 'log' }
  const asked = { ...target, name: process.env.WRANGLER_CI_OVERRIDE_NAME ?? target.name }
  // Given both options, `deploy` means the Worker "name" but `secret list` means "name-env".
  if (asked.name !== undefined && asked.env !== undefined) {
    env.CLOUDFLARE_ENV = String(asked.env)
    asked.env = undefined
  }
  const options = Object.keys(TARGET_OPTIONS).flatMap((name) =>
    [asked[name as keyof Target] ?? []].flat().map((value) => `--${name}=${value}`),
  )
  const { status, stdout, stderr } = wrangler(['secret', 'list', '--format=json', ...options], { env })
  const names = status === 0 ? secretNamesIn(stdout) : undefined
  if (names) return names.includes('UPLOAD_TOKEN')
  if (status !== 0 && /Worker ".*not found/.test(stderr)) return false
  throw new Failure(`${stderr}Could not tell whether the Worker has a token, so nothing was deployed.`)
}

/** Undefined unless the output holds a whole list. Notices may stand before and after it. */
function secretNamesIn(output: string): string[] | undefined {
  try {
    const secrets: { name: unknown }[] = JSON.parse(/^\[(.*\]|\s[\s\S]*?^\])\s*$/m.exec(output)?.[0] ?? '')
    const names = secrets.map(({ name }) => name)
    return names.every((name) => typeof name === 'string') ? names : undefined
  } catch {
    return undefined
  }
}

/** Secrets go up with the code, by a private file, as other users of a machine can read arguments. */
function deploy(args: string[], secrets: Record<string, string>): void {
  const directory = mkdtempSync(join(tmpdir(), 'partwise-'))
  // Ctrl-C stops wrangler; we stay to remove the file.
  process.on('SIGINT', () => {})
  try {
    const file = join(directory, 'secrets.json')
    const report = join(directory, 'report.ndjson')
    writeFileSync(file, JSON.stringify(secrets), { mode: 0o600 })
    const withSecrets = Object.keys(secrets).length > 0 ? ['--secrets-file', file] : []
    run(['deploy', ...withSecrets, ...args], { ...process.env, WRANGLER_OUTPUT_FILE_PATH: report })
    if (existsSync(report)) requireDeployed(readFileSync(report, 'utf8'))
  } finally {
    rmSync(directory, { recursive: true })
  }
}

/** Wrangler exits with 0 when one of its questions is declined. Only its report tells: it names no new version. */
function requireDeployed(report: string): void {
  passOn(report)
  const entries = (report.match(/.+/g) ?? []).map((line) => JSON.parse(line))
  if (!entries.some(({ type, version_id }) => type === 'deploy' && version_id))
    throw new Declined('Wrangler stopped without deploying, so the Worker and its secrets are unchanged.')
}

/** A CI system may have asked for that report too. */
function passOn(report: string): void {
  const { WRANGLER_OUTPUT_FILE_PATH: path, WRANGLER_OUTPUT_FILE_DIRECTORY: directory } = process.env
  const file = path || (directory && join(directory, `wrangler-output-${Date.now()}.json`))
  if (!file) return
  mkdirSync(dirname(file), { recursive: true })
  appendFileSync(file, report)
}

function run(args: string[], env = process.env): void {
  if (wrangler(args, { stdio: 'inherit', env }).status !== 0)
    throw new Failure(`"wrangler ${args[0]}" failed; see above.`)
}

function wrangler(args: string[], options: SpawnSyncOptions = {}): SpawnSyncReturns<string> {
  // On Windows the command is a batch file, which only a shell can start.
  const result =
    process.platform === 'win32'
      ? spawnSync(`wrangler "${args.join('" "')}"`, { ...options, encoding: 'utf8', shell: true })
      : spawnSync('wrangler', args, { ...options, encoding: 'utf8' })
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

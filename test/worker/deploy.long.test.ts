import { spawnSync } from 'node:child_process'
import { existsSync, mkdtempSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, join, resolve } from 'node:path'
import { afterAll, describe, expect, it } from 'vitest'
import { sampleIn } from '../support/doc-samples.ts'
import { OFFLINE_ENV } from './support/wrangler.ts'

const scratch = mkdtempSync(join(tmpdir(), 'partwise-deploy-'))
symlinkSync(resolve('test/worker/support/stand-in-wrangler.js'), join(scratch, 'wrangler'))
symlinkSync(resolve('worker'), join(scratch, 'worker'))
afterAll(() => rmSync(scratch, { recursive: true }))

function runScript(args, env) {
  const options = { env: { ...OFFLINE_ENV, ...env }, encoding: 'utf8' }
  const { status, stdout, stderr } = spawnSync(process.execPath, ['scripts/deploy.ts', ...args], options)
  return { status, output: stdout + stderr }
}

function deploy(account, { args = [], ...env } = {}) {
  const CALLS = join(scratch, 'calls')
  writeFileSync(CALLS, '')
  const PATH = `${scratch}${delimiter}${OFFLINE_ENV.PATH}`
  const result = runScript(args, { PATH, CALLS, ACCOUNT: JSON.stringify(account), ...env })
  const calls = (readFileSync(CALLS, 'utf8').match(/.+/g) ?? []).map((line) => JSON.parse(line))
  return { ...result, calls, commands: calls.map(({ args }) => args[0]), last: calls.at(-1) }
}

describe('npm run deploy', () => {
  it('signs in, and sends a new token with the code by a private file that it then removes', () => {
    const { status, output, commands, last } = deploy({ signedIn: false })
    expect([status, commands]).toEqual([0, ['whoami', 'login', 'secret', 'deploy']])
    expect(last).toMatchObject({ UPLOAD_TOKEN: expect.stringMatching(/^[0-9a-f]{64}$/), mode: 0o600 })
    expect(output).toContain(last.UPLOAD_TOKEN)
    expect(existsSync(last.file)).toBe(false)
  })

  it('opens no sign-in when there is an API token', () => {
    expect(deploy({ signedIn: false }, { CLOUDFLARE_API_TOKEN: 'stand-in' }).commands).toEqual([
      'secret',
      'deploy',
    ])
  })

  it('keeps the token that a Worker has, and gives one to a Worker that has none', () => {
    expect(deploy({ secrets: ['UPLOAD_TOKEN'] }).last).toEqual({ args: ['deploy'] })
    expect(deploy({ secrets: ['OLD_UPLOAD_TOKEN'] }).last.UPLOAD_TOKEN).toHaveLength(64)
  })

  it('sets a token that it is given, without showing it', () => {
    const UPLOAD_TOKEN = 'my own $token, with "quotes"'
    const { last, output } = deploy({ secrets: ['UPLOAD_TOKEN'] }, { UPLOAD_TOKEN })
    expect(last.UPLOAD_TOKEN).toBe(UPLOAD_TOKEN)
    expect(output).not.toContain(UPLOAD_TOKEN)
  })

  it('refuses a token that the Worker would refuse', () => {
    const { status, output, calls } = deploy({}, { UPLOAD_TOKEN: 'short' })
    expect([status, calls]).toEqual([1, []])
    expect(output).toContain('UPLOAD_TOKEN must be at least 16')
  })

  it('deploys nothing when it cannot tell whether there is a token', () => {
    const { status, output, commands } = deploy({ listFails: true })
    expect([status, commands]).toEqual([1, ['whoami', 'secret']])
    expect(output).toContain('A request to the Cloudflare API failed')
  })

  it('fails when wrangler does, and still shows the token, which may have been set', () => {
    const { status, output, last } = deploy({ deployFails: true })
    expect([status, existsSync(last.file)]).toEqual([1, false])
    expect(output).toContain(last.UPLOAD_TOKEN)
  })

  it.each([
    ['overwrite', undefined, undefined],
    ['split', [], undefined],
    ['overwrite', ['UPLOAD_TOKEN'], 'a token of my own choosing'],
  ])(
    'reports no token when the question to %s is declined, with the secrets %j',
    (declines, secrets, UPLOAD_TOKEN) => {
      const { status, output } = deploy({ declines, secrets }, { UPLOAD_TOKEN })
      expect([status, output]).toEqual([1, expect.stringMatching(/^Wrangler stopped without deploying.*\n$/)])
    },
  )

  it("passes Wrangler's report on to a CI system that asks for it", () => {
    const WRANGLER_OUTPUT_FILE_PATH = join(scratch, 'ci/report')
    expect(deploy({}, { WRANGLER_OUTPUT_FILE_PATH }).status).toBe(0)
    expect(readFileSync(WRANGLER_OUTPUT_FILE_PATH, 'utf8')).toContain('"version_id":"a-version"')
  })

  it("takes the real wrangler's report of no new version for no deploy", () => {
    const dryRun = ['--dryRun', '--outdir', join(scratch, 'bundle')]
    const env = { CLOUDFLARE_API_TOKEN: 'unused', UPLOAD_TOKEN: 'a token of my own choosing' }
    expect(runScript(dryRun, env)).toEqual({
      status: 1,
      output: expect.stringContaining('stopped without deploying'),
    })
  })

  it.each(['warn', 'error', 'none'])('keeps the token under WRANGLER_LOG=%s', (WRANGLER_LOG) => {
    expect(deploy({ secrets: ['UPLOAD_TOKEN'] }, { WRANGLER_LOG }).last).toEqual({ args: ['deploy'] })
  })

  it.each(['', 'Secret Name: UPLOAD_TOKEN', '[\n  {\n    "name": "UPL', '[{"key":"UPLOAD_TOKEN"}]'])(
    'deploys nothing when the list of secrets is %j',
    (listPrints) => {
      const { status, commands } = deploy({ secrets: [], listPrints })
      expect([status, commands]).toEqual([1, ['whoami', 'secret']])
    },
  )

  it('finds the list among notices', () => {
    const listPrints = 'Proxy detected.\n[]\nAn update is available.'
    expect(deploy({ secrets: [], listPrints }).last.UPLOAD_TOKEN).toHaveLength(64)
  })

  it('sets a webhook secret that it is given, and leaves the token', () => {
    const WEBHOOK_SECRET = `whsec_${btoa('a secret of twenty-four b')}`
    const { last } = deploy({ secrets: ['UPLOAD_TOKEN'] }, { WEBHOOK_SECRET })
    expect([last.WEBHOOK_SECRET, last.UPLOAD_TOKEN]).toEqual([WEBHOOK_SECRET, undefined])
    expect(deploy({}, { WEBHOOK_SECRET: 'hunter2' })).toMatchObject({ status: 1, calls: [] })
  })

  it.each([
    [['-e', 'staging', '--minify'], {}, ['--env=staging']],
    [['-e', 'staging', '--name=photos'], {}, ['--name=photos'], 'staging'],
    [['--cwd', 'app', '--env-file', '/dev/null'], {}, ['--cwd=app', '--env-file=/dev/null']],
    [[], { WRANGLER_CI_OVERRIDE_NAME: 'built' }, ['--name=built']],
  ])('asks about the same Worker that it deploys with %j and %j', (args, env, options, environment) => {
    const { calls } = deploy({ secrets: ['UPLOAD_TOKEN'] }, { args, ...env })
    expect(calls[1]).toEqual({ args: ['secret', 'list', '--format=json', ...options], environment })
    expect(calls[2]).toEqual({ args: ['deploy', ...args] })
  })

  it("passes the real wrangler's dry run, closed and with its bindings", () => {
    const outdir = join(scratch, 'bundle')
    const { status, output } = runScript(['--dry-run', '--outdir', outdir])
    expect(status, output).toBe(0)
    expect(output).toMatch(/UPLOADS \(partwise-uploads\).*UPLOAD_LIMITER.*SIGN_IN_LIMITER/s)
    expect(output).toContain('WEBHOOKS (WebhookOutbox)')
    expect(output).not.toMatch(/OPEN_ACCESS|WARNING/)
    expect(readFileSync(join(outdir, 'index.js'), 'utf8')).toContain('scheduled:')
  })

  function dryRunWith(text) {
    const config = join(scratch, 'wrangler.toml')
    writeFileSync(config, text)
    return runScript(['--dry-run', '--config', config])
  }

  it("passes it with the docs' exports in place of migrations, and not beside them", () => {
    const ours = readFileSync('wrangler.toml', 'utf8')
    const exports = sampleIn('deploying', 'Durable Objects in your own configuration', 'toml')
    const { status, output } = dryRunWith(ours.replace(/\[\[migrations]]\n(.+\n)+/, exports))
    expect(status, output).toBe(0)
    expect(output).not.toContain('WARNING')
    expect(dryRunWith(`${ours}\n${exports}`).status).toBe(1)
  })

  it('passes it with the wrangler.toml of the first release', () => {
    const { status, output } = dryRunWith(readFileSync('test/worker/release/wrangler.toml', 'utf8'))
    expect(status, output).toBe(0)
    expect(output).toContain('UPLOADS (partwise-uploads)')
    expect(output).not.toMatch(/WEBHOOKS|WARNING/)
  })
})

#!/usr/bin/env node
// Answers as wrangler would for the account that ACCOUNT describes, and notes each call in the file CALLS.
import { appendFileSync, readFileSync, statSync } from 'node:fs'

const {
  signedIn = true,
  secrets,
  listFails,
  listPrints,
  deployFails,
  declines,
} = JSON.parse(process.env.ACCOUNT)
const args = process.argv.slice(2)
const file = args.includes('--secrets-file') && args[args.indexOf('--secrets-file') + 1]
const sent = file && { file, mode: statSync(file).mode & 0o777, ...JSON.parse(readFileSync(file, 'utf8')) }
appendFileSync(
  process.env.CALLS,
  `${JSON.stringify({ args, environment: process.env.CLOUDFLARE_ENV, ...sent })}\n`,
)

function fail(message) {
  console.error(message)
  process.exit(1)
}

if (args[0] === 'whoami' && !signedIn) fail('{"loggedIn":false}')
if (args[0] === 'deploy' && deployFails)
  fail('Please enable R2 through the Cloudflare Dashboard. [code: 10042]')
if (args[0] === 'deploy') {
  const report = [{ type: 'wrangler-session' }]
  // Wrangler reports no deploy at all when the question was about replacing a split of traffic.
  if (declines !== 'split') report.push({ type: 'deploy', version_id: declines ? null : 'a-version' })
  appendFileSync(
    process.env.WRANGLER_OUTPUT_FILE_PATH,
    report.map((entry) => `${JSON.stringify(entry)}\n`).join(''),
  )
}
if (args[0] === 'secret') {
  if (listFails) fail('A request to the Cloudflare API failed.')
  if (secrets === undefined) fail('Worker "partwise" not found.')
  const list = secrets.map((name) => ({ name, type: 'secret_text' }))
  if (!/warn|error|none/.test(process.env.WRANGLER_LOG))
    console.log(listPrints ?? JSON.stringify(list, null, 2))
}

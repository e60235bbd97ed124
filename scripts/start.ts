// `npm start`: runs the service on Cloudflare's local runtime. Arguments go to `wrangler dev`.
import { spawn } from 'node:child_process'
import { createInterface } from 'node:readline'
import { fileURLToPath } from 'node:url'
import { stripVTControlCharacters } from 'node:util'

const WRANGLER = fileURLToPath(new URL('../node_modules/wrangler/bin/wrangler.js', import.meta.url))
const DEFAULTS = { '--ip': '127.0.0.1', '--port': '8787' }

const welcome = (origin: string) => `Ready on ${origin}

Open that address in a browser, or try:

  curl -F 'user[name]=Ada' -F 'docs[]=@README.md' ${origin}/upload
`

const given = process.argv.slice(2)
const defaults = Object.entries(DEFAULTS).filter(([name]) => !given.some((arg) => arg.split('=')[0] === name))
// Without --test-scheduled, Wrangler warns at every start that it runs no cron triggers.
const args = ['dev', '--test-scheduled', ...defaults.flat(), '--var', 'OPEN_ACCESS:true', ...given]

const wrangler = spawn(process.execPath, [WRANGLER, ...args], {
  stdio: ['inherit', 'pipe', 'inherit'],
  // The service does not read `request.cf`, so there is no need to download a sample of it.
  env: { CLOUDFLARE_CF_FETCH_ENABLED: 'false', ...process.env },
})

// What Wrangler says while it starts is shown only if the start fails.
let startLines: string[] | undefined = []

createInterface(wrangler.stdout).on('line', (line) => {
  if (startLines === undefined) return console.log(line)
  const origin = /Ready on (\S+)/.exec(stripVTControlCharacters(line))?.[1]
  if (origin === undefined) return startLines.push(line)
  startLines = undefined
  console.log(welcome(origin))
})

wrangler.on('close', (code) => {
  if (startLines !== undefined) console.log(startLines.join('\n'))
  process.exitCode = code ?? 1
})

for (const signal of ['SIGINT', 'SIGTERM'] as const) process.on(signal, () => wrangler.kill(signal))

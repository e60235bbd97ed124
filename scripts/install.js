// Runs before the npm scripts, on the host's Node, so that a fresh clone needs no separate install step.
// The argument names the task, and only that task's folders of tools/ are installed.
import { spawnSync } from 'node:child_process'
import { existsSync, readdirSync, statSync } from 'node:fs'

const ALL_TOOLS = readdirSync('tools').filter((name) => existsSync(`tools/${name}/package.json`))

const [major, minor] = process.versions.node.split('.').map(Number)
const runsTheTools = major >= 24 || (major === 22 && minor >= 19)
const service = runsTheTools ? ['wrangler'] : ['wrangler', 'node']

const TOOLS_FOR = {
  service,
  checks: [...service, 'checks'],
  frameworks: [...service, 'checks', 'frameworks'],
}

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

function npm(...args) {
  // npm warns of packages that want a newer Node than the host's, but those run on the one in tools/node.
  const command = ['npm', ...args, '--loglevel=error'].join(' ')
  const { status, output } = spawnSync(command, { shell: true, encoding: 'utf8' })
  if (status === 0) return
  console.error(output.join(''))
  process.exit(1)
}

const needed = TOOLS_FOR[process.argv[2]]
const installed = ALL_TOOLS.filter((name) => existsSync(`node_modules/@partwise-tools/${name}`))
const isCurrent = modifiedAt('node_modules/.package-lock.json') >= modifiedAt('package-lock.json')

if (!isCurrent || needed.some((name) => !installed.includes(name))) {
  const workspaces = [...new Set([...installed, ...needed])].map((name) => `--workspace=tools/${name}`)
  console.error('Installing what this command needs. This happens once.')
  npm(
    'install --no-save --no-audit --no-fund --include=dev --workspaces --include-workspace-root',
    ...workspaces,
  )
}

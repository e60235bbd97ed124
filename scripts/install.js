// Runs before the npm scripts, on the host's Node, so that a fresh clone needs no separate install step.
import { execSync } from 'node:child_process'
import { statSync } from 'node:fs'

const modifiedAt = (path) => statSync(path, { throwIfNoEntry: false })?.mtimeMs ?? 0

if (modifiedAt('node_modules/.package-lock.json') < modifiedAt('package-lock.json')) {
  execSync('npm ci --include=dev', { stdio: 'inherit' })
}

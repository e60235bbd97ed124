import { execFile, execFileSync } from 'node:child_process'
import { cpSync, existsSync, mkdirSync, readFileSync, rmSync, symlinkSync, writeFileSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { delimiter, dirname, join, resolve } from 'node:path'
import { pathToFileURL } from 'node:url'
import { afterAll, beforeAll } from 'vitest'

export const INSTALL_TIMEOUT_MS = 600_000

export const readJson = (path) => JSON.parse(readFileSync(path, 'utf8'))
export const tool = (name) => resolve('node_modules/.bin', name)
export const versionOf = (name) => readJson(`node_modules/${name}/package.json`).version
export const pinned = (name) => `${name}@${versionOf(name)}`
export const BUN_TYPES = 'bun-types@1.4.5'

// A user has none of this checkout's tools on the path, so no install script may find one there.
export const userEnvironment = {
  ...process.env,
  PATH: (process.env.PATH ?? '')
    .split(delimiter)
    .filter((folder) => !folder.includes('node_modules'))
    .join(delimiter),
  NO_COLOR: '1',
  DENO_NO_UPDATE_CHECK: '1',
}

/** A folder outside the checkout, where nothing resolves to the checkout's packages. */
export class Project {
  folder = join(tmpdir(), `partwise-user-${crypto.randomUUID()}`)

  /** Make one while tests are being collected; it exists only while they run. */
  constructor() {
    beforeAll(() => mkdirSync(this.folder))
    afterAll(() => rmSync(this.folder, { recursive: true, force: true }))
  }

  path(file) {
    return join(this.folder, file)
  }

  write(file, content) {
    mkdirSync(dirname(this.path(file)), { recursive: true })
    writeFileSync(this.path(file), typeof content === 'string' ? content : JSON.stringify(content))
  }

  /** Gives a command's standard output, or fails with all that it printed. */
  run(program, ...args): Promise<string> {
    return new Promise((done, fail) => {
      execFile(program, args, { cwd: this.folder, env: userEnvironment }, (error, stdout) =>
        error ? fail(new Error(`${error.message}\n${stdout}`)) : done(stdout),
      )
    })
  }

  async install(...packages) {
    this.write('package.json', { private: true, type: 'module' })
    await this.run('npm', 'install', '--prefer-offline', '--no-audit', '--no-fund', ...packages)
  }

  /** Gives what tsc complains of under `strict`, but for faults inside other people's packages. */
  async typeErrors(files, options) {
    const config = `tsconfig.${crypto.randomUUID()}.json`
    const defaults = { strict: true, noEmit: true, target: 'es2022', module: 'nodenext', types: [] }
    this.write(config, { files, compilerOptions: { ...defaults, ...options } })
    const printed = await this.run(process.execPath, tool('tsc'), '-p', config).catch(
      (error) => /^.*error TS[\s\S]*/m.exec(error.message)?.[0] ?? error.message,
    )
    return printed.split(/\n(?! )/).filter((error) => error && !/^node_modules\/(?!partwise\/)/.test(error))
  }
}

/** The working tree as a clone would have it once committed: no dist/, no node_modules/. */
export class SourceCopy extends Project {
  #copy() {
    const listing = execFileSync('git', ['ls-files', '-z', '--cached', '--others', '--exclude-standard'])
    for (const file of String(listing).split('\0').filter(existsSync)) cpSync(file, this.path(file))
  }

  /** Runs `npm pack`, and gives the tarball's path. */
  async tarball() {
    this.#copy()
    symlinkSync(resolve('node_modules'), this.path('node_modules'))
    const printed = await this.run('npm', 'pack', '--silent')
    return this.path(printed.trim().split('\n').at(-1))
  }

  async gitUrl() {
    this.#copy()
    const settings = ['user.name=test', 'user.email=test@example.org', 'commit.gpgsign=false']
    await this.run('git', 'init')
    await this.run('git', 'add', '.')
    await this.run('git', ...settings.flatMap((setting) => ['-c', setting]), 'commit', '-m', 'Snapshot')
    return `git+${pathToFileURL(this.folder)}`
  }
}

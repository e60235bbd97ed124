import { cpSync, readFileSync } from 'node:fs'
import { beforeAll, describe, expect, it } from 'vitest'
import { NODE_20 } from '../support/node20.ts'
import { BUN_TYPES, INSTALL_TIMEOUT_MS, Project, pinned, readJson, SourceCopy, tool } from './project.ts'

const ENTRY_POINTS = Object.keys(readJson('package.json').exports)
  .filter((entry) => entry !== './package.json')
  .map((entry) => `partwise${entry.slice(1)}`)

const RUNTIMES = {
  Node: [process.execPath],
  ...(NODE_20 && { 'Node 20': [NODE_20] }),
  Deno: [tool('deno'), 'run', '--allow-read', '--allow-write', '--allow-env'],
  Bun: [tool('bun'), '--no-install'],
}

/** Valid as JavaScript and as TypeScript. */
const importing = (entries) =>
  [
    ...entries.map((entry, index) => `import * as entry${index} from '${entry}'`),
    `console.log(${entries.map((_, index) => `Object.keys(entry${index}).length > 0`).join(' && ')})`,
  ].join('\n')

const USAGE = readFileSync(new URL('usage.ts', import.meta.url), 'utf8')

/** The oldest versions that the README names, in their makers' own packages. */
const OLDEST = { 'bun@1.2.5': ['bun', '--no-install'], 'deno@2.2.0': ['deno', 'run', '--allow-all'] }

describe.each(Object.entries(OLDEST))('on %s', (runtime, [program, ...args]) => {
  const source = new SourceCopy()
  const project = new Project()

  beforeAll(async () => project.install(await source.tarball(), runtime), INSTALL_TIMEOUT_MS)

  it('imports every entry point and parses a form', async () => {
    const run = (...more) => project.run(project.path(`node_modules/.bin/${program}`), ...more)
    project.write('entries.js', importing(ENTRY_POINTS))
    project.write('usage.js', USAGE)
    expect(await run('--version')).toContain(runtime.split('@')[1])
    expect(await run(...args, 'entries.js')).toBe('true\n')
    expect(await run(...args, 'usage.js')).toBe('36 text/csv a,b\n')
  })
})

describe.each(['tarball', 'gitUrl'])('installed from a %s', (origin) => {
  const source = new SourceCopy()
  const project = new Project()
  const files = ['entries.ts', 'usage.ts']

  beforeAll(async () => {
    await project.install(await source[origin]())
    project.write('entries.js', importing(ENTRY_POINTS))
    // That one's types are Hono's, so it is checked below, beside Hono.
    project.write('entries.ts', importing(ENTRY_POINTS.filter((entry) => entry !== 'partwise/hono')))
    project.write('usage.js', USAGE)
    project.write('usage.ts', USAGE)
  }, INSTALL_TIMEOUT_MS)

  it.each(Object.entries(RUNTIMES))(
    'imports every entry point and parses a form on %s',
    async (_, command) => {
      const [program, ...args] = command
      expect(await project.run(program, ...args, 'entries.js')).toBe('true\n')
      expect(await project.run(program, ...args, 'usage.js')).toBe('36 text/csv a,b\n')
    },
  )

  it.each([
    ['as Node resolves', { module: 'nodenext' }],
    ['as bundlers resolve', { module: 'preserve' }],
  ])('type-checks with no other package installed, %s', async (_, options) => {
    expect(await project.typeErrors(files, { ...options, lib: ['es2022', 'dom'] })).toEqual([])
  })

  describe("beside Hono, with a runtime's own types instead of the DOM's", () => {
    const typed = new Project()

    beforeAll(async () => {
      await typed.install(...['hono', '@types/node', '@cloudflare/workers-types'].map(pinned), BUN_TYPES)
      // A copy of what was installed above, since installing from git builds the package anew.
      cpSync(project.path('node_modules'), typed.path('node_modules'), { recursive: true })
      typed.write('package.json', { type: 'module', dependencies: { partwise: '*', hono: '*' } })
      typed.write('entries.ts', importing(ENTRY_POINTS))
      typed.write('usage.ts', USAGE)
    }, INSTALL_TIMEOUT_MS)

    it.each(['node', 'bun-types', '@cloudflare/workers-types'])('type-checks with %s', async (types) => {
      expect(await typed.typeErrors(files, { lib: ['esnext'], types: [types] })).toEqual([])
    })

    it('type-checks on Deno', async () => {
      expect(await typed.run(tool('deno'), 'check', ...files)).toBe('')
    })
  })
})

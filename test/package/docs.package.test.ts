import { existsSync, globSync, readFileSync } from 'node:fs'
import { beforeAll, describe, expect, it } from 'vitest'
import { BUN_TYPES, INSTALL_TIMEOUT_MS, Project, pinned, SourceCopy, tool } from './project.ts'

const CODE_BLOCK = /^( *)```(?:ts|typescript)\b.*\n([\s\S]*?)^\1```/gm
const IMPORTED_PACKAGE = /\bfrom '((?:@[\w.-]+\/)?[\w-][\w.-]*)[/']/g

/** What a sample may use without declaring it. */
const ambient = (bucket) => `
  declare const request: Request
  declare const env: Record<string, string> & { UPLOADS: ${bucket} }
  declare const ctx: { waitUntil(promise: Promise<unknown>): void }
`

/** Each sample keeps its line numbers, so that an error points into its page. */
const samples = globSync(['README.md', 'docs/**/*.md', 'examples/*.md']).flatMap((page) => {
  const text = readFileSync(page, 'utf8')
  return [...text.matchAll(CODE_BLOCK)].map(({ 2: code, index }) => {
    const line = text.slice(0, index).split('\n').length
    return { file: `${page}.${line}.ts`, code: `${'\n'.repeat(line)}${code}export {}\n` }
  })
})

const runtimeOf = ({ code }) => /\b(Deno|Bun)\.\w/.exec(code)?.[1] ?? 'Workers'
const filesFor = (runtime) =>
  samples.filter((sample) => runtimeOf(sample) === runtime).map(({ file }) => file)

describe('the code samples in the docs', () => {
  const source = new SourceCopy()
  const project = new Project()
  const options = { module: 'preserve', skipLibCheck: true }

  beforeAll(async () => {
    const imported = samples.flatMap(({ code }) =>
      [...code.matchAll(IMPORTED_PACKAGE)].map((match) => match[1]),
    )
    const packages = [...new Set([...imported, '@types/node', '@cloudflare/workers-types'])]
    const known = packages.filter((name) => existsSync(`node_modules/${name}`))
    await project.install(await source.tarball(), BUN_TYPES, ...known.map(pinned))
    for (const { file, code } of samples) project.write(file, code)
    project.write('workers.d.ts', ambient('R2Bucket'))
    project.write('host.d.ts', ambient('never'))
  }, INSTALL_TIMEOUT_MS)

  it('are found', () => {
    expect(samples.map(({ file }) => file)).toContainEqual(expect.stringMatching(/^README/))
  })

  it('would fail with a mistake in them', async () => {
    project.write('mistake.ts', "import { parseBody } from 'partwise'\nparseBody(request, { sunk: 1 })")
    const errors = await project.typeErrors(['host.d.ts', 'mistake.ts'], options)
    expect(errors).toEqual([expect.stringMatching(/^mistake\.ts\(2,.*'sunk'/)])
    await expect(project.run(tool('deno'), 'check', 'host.d.ts', 'mistake.ts')).rejects.toThrow(
      /^TS\d+.*'sunk'/m,
    )
  })

  it('type-check with the types of Workers and Node', async () => {
    const types = ['@cloudflare/workers-types', 'node']
    const files = ['workers.d.ts', ...filesFor('Workers')]
    expect(await project.typeErrors(files, { ...options, lib: ['esnext'], types })).toEqual([])
  })

  it("type-check with Bun's types where they use Bun", async () => {
    const files = ['host.d.ts', ...filesFor('Bun')]
    expect(await project.typeErrors(files, { ...options, lib: ['esnext'], types: ['bun-types'] })).toEqual([])
  })

  it('type-check on Deno where they use Deno', async () => {
    expect(await project.run(tool('deno'), 'check', 'host.d.ts', ...filesFor('Deno'))).toBe('')
  })
})

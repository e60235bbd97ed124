import { gzipSync } from 'node:zlib'
import { build } from 'esbuild'
import { beforeAll, describe, expect, it } from 'vitest'
import { INSTALL_TIMEOUT_MS, Project, SourceCopy, tool } from './project.ts'

const source = new SourceCopy()
const project = new Project()
let tarball = ''

beforeAll(async () => {
  tarball = await source.tarball()
  await project.install(tarball)
}, INSTALL_TIMEOUT_MS)

describe('the tarball', () => {
  it('holds the build, the README and the licence, and nothing else', async () => {
    const files = (await project.run('tar', '-tzf', tarball)).trim().split('\n')
    const others = files.filter((file) => !/^package\/dist\/.*\.(?:js|d\.ts)$/.test(file))
    expect(others.sort()).toEqual(['package/LICENSE', 'package/README.md', 'package/package.json'])
  })

  it('passes publint', async () => {
    expect(await project.run(process.execPath, tool('publint'), 'run', tarball, '--strict')).toContain(
      'All good',
    )
  })

  it('passes are-the-types-wrong as an ES module', async () => {
    const options = ['--profile', 'esm-only', '--no-definitely-typed']
    expect(await project.run(process.execPath, tool('attw'), tarball, ...options)).toContain('partwise/r2')
  })
})

describe("a user's bundle", () => {
  // The neutral platform has no `node:` modules, so an import of one fails the build.
  async function bundle(contents) {
    const { outputFiles, metafile } = await build({
      stdin: { contents, resolveDir: project.folder },
      absWorkingDir: project.folder,
      bundle: true,
      minify: true,
      format: 'esm',
      platform: 'neutral',
      metafile: true,
      write: false,
    })
    return { code: outputFiles[0].text, loaded: Object.keys(metafile.inputs) }
  }
  const everythingIn = (...entries) => entries.map((entry) => `export * from 'partwise${entry}'`).join('\n')

  // This bound keeps it from growing unseen.
  it('is under 41 KB, minified and gzipped, for parseBody with r2Sink', async () => {
    const { code } = await bundle(
      "export { parseBody } from 'partwise'; export { r2Sink } from 'partwise/r2'",
    )
    const gzipped = gzipSync(code, { level: 9 }).length
    console.log(`parseBody with r2Sink: ${Buffer.byteLength(code)} bytes minified, ${gzipped} gzipped`)
    expect(gzipped).toBeLessThan(41_000)
  })

  it('loads no schema code and no other package for those who only parse, even without tree shaking', async () => {
    const { loaded } = await bundle(everythingIn('', '/r2'))
    const modules = loaded.filter((file) => file !== '<stdin>')
    expect(modules).toContain('node_modules/partwise/dist/wire/multipart/scanner.js')
    expect(modules.filter((file) => !/partwise\/dist\/(?!schema|html|adapters)/.test(file))).toEqual([])
  })

  it('needs no Node module and no eval, the disk sink aside', async () => {
    const { code } = await bundle(everythingIn('', '/r2', '/s3', '/schema', '/html', '/itty', '/hono'))
    expect(code.match(/\beval\(|\bnew Function\(/)).toBeNull()
  })
})

// The import of `cloudflare:workers` must pass through every bundler unresolved, and still work in workerd.
import { execFileSync } from 'node:child_process'
import { mkdirSync, mkdtempSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { createRequire } from 'node:module'
import { join, resolve } from 'node:path'
import { promisify } from 'node:util'
import * as esbuild from 'esbuild'
import * as vite from 'vite'
import { afterAll, expect, it } from 'vitest'
import { startWorker } from '../support/workerd.ts'

mkdirSync('.cache', { recursive: true })
const folder = resolve(mkdtempSync('.cache/bundlers-'))
afterAll(() => rmSync(folder, { recursive: true }))

// As the package ships it, with its comments.
execFileSync('node_modules/.bin/tsc', ['--noCheck', '--outDir', join(folder, 'dist')])
const entry = join(folder, 'entry.js')
writeFileSync(
  entry,
  `import { parseBody } from './dist/index.js'
  import { keepAlive } from './dist/runtime.js'
  let isDone = false
  export default {
    async fetch(request) {
      // Unless it is kept alive, workerd drops this timer with the response.
      if (request.method === 'POST') keepAlive(new Promise((end) => setTimeout(end, 50)).then(() => (isDone = true)))
      return Response.json({ ...(await parseBody(request)).value, isDone })
    },
  }`,
)

/** Each writes a minified bundle for the web, and gives its warnings. */
const BUNDLERS = {
  esbuild: async (outfile) =>
    (await esbuild.build({ entryPoints: [entry], bundle: true, minify: true, format: 'esm', outfile }))
      .warnings,
  async Vite(outfile) {
    const warnings = []
    const [{ output }] = await vite.build({
      configFile: false,
      customLogger: { ...vite.createLogger('silent'), warn: (text) => warnings.push(text) },
      build: { write: false, minify: true, lib: { entry, formats: ['es'] } },
    })
    writeFileSync(outfile, output[0].code)
    return warnings
  },
  async webpack(outfile) {
    const { webpack } = createRequire(import.meta.url)('next/dist/compiled/webpack/webpack')
    const { compilation } = await promisify(webpack)({
      mode: 'production',
      entry,
      experiments: { outputModule: true },
      optimization: { minimize: false },
      output: { path: folder, filename: 'webpack.js', library: { type: 'module' } },
    })
    expect(readFileSync(outfile, 'utf8')).toContain('webpackIgnore')
    return [...compilation.errors, ...compilation.warnings]
  },
}

it.each(Object.keys(BUNDLERS))(
  '%s makes a bundle that runs on Node, and finds waitUntil in workerd',
  async (name) => {
    const outfile = join(folder, `${name}.js`)
    expect(await BUNDLERS[name](outfile)).toEqual([])
    const post = { method: 'POST', body: new URLSearchParams({ a: '1' }) }
    const onNode = (await import(outfile)).default
    expect(await (await onNode.fetch(new Request('http://localhost/', post))).json()).toMatchObject({ a: 1 })

    // Which bundles it once more, as wrangler does with a framework's output.
    const { miniflare, origin } = await startWorker(outfile)
    try {
      expect(await (await fetch(origin, post)).json()).toEqual({ a: 1, isDone: false })
      await expect
        .poll(async () => (await fetch(origin)).json(), { timeout: 10_000 })
        .toEqual({ isDone: true })
    } finally {
      await miniflare.dispose()
    }
  },
)

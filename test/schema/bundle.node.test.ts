import { readFileSync } from 'node:fs'
import { build } from 'esbuild'
import { expect, it } from 'vitest'

const LIBRARY = /node_modules\/(@valibot|valibot|zod|arktype)\b/

it('neither bundles nor installs a schema library', async () => {
  const entryPoints = ['src/schema/index.ts', 'src/html/index.ts']
  const { metafile } = await build({
    entryPoints,
    bundle: true,
    metafile: true,
    write: false,
    outdir: 'unused',
  })
  expect(Object.keys(metafile.inputs).join()).toContain('node_modules/@cfworker/json-schema')
  expect(Object.keys(metafile.inputs).filter((path) => LIBRARY.test(path))).toEqual([])

  const { dependencies, peerDependencies } = JSON.parse(readFileSync('package.json', 'utf8'))
  expect(
    Object.keys({ ...dependencies, ...peerDependencies }).filter((name) =>
      LIBRARY.test(`node_modules/${name}`),
    ),
  ).toEqual([])
})

import { readFile } from 'node:fs/promises'
import { dirname, join } from 'node:path'
import { pathToFileURL } from 'node:url'
import { build, type Plugin } from 'esbuild'

const SHIM = join(import.meta.dirname, 'vitest-shim.ts')

/** Tests find their data beside their source, not beside the bundle. */
const keepImportMeta: Plugin = {
  name: 'keep-import-meta',
  setup(bundler) {
    bundler.onLoad({ filter: /\.ts$/ }, async ({ path }) => {
      const meta = { url: pathToFileURL(path).href, filename: path, dirname: dirname(path) }
      const contents = (await readFile(path, 'utf8')).replace(
        /import\.meta\.(url|filename|dirname)\b/g,
        (_, key: keyof typeof meta) => JSON.stringify(meta[key]),
      )
      return { contents, loader: 'ts' }
    })
  },
}

/** Makes a test file a program. Packages stay imports, so that each runtime resolves its own build of them. */
export async function bundleTest(file: string, outfile: string): Promise<void> {
  await build({
    stdin: {
      contents: `import { runFile } from 'vitest'; runFile(() => import(${JSON.stringify(file)}))`,
      resolveDir: dirname(file),
    },
    outfile,
    bundle: true,
    format: 'esm',
    platform: 'node',
    target: 'node20',
    packages: 'external',
    alias: { vitest: SHIM },
    tsconfig: 'tsconfig.json',
    plugins: [keepImportMeta],
    sourcemap: 'inline',
    logLevel: 'silent',
  })
}

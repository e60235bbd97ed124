import { build } from 'esbuild'
import { convertV4MiniflareOptions, Miniflare } from 'miniflare'

/** Bundles a Worker and serves it from workerd on a free loopback port. `options` are Miniflare's. */
export async function startWorker(entryPoint: string, options = {}) {
  const { outputFiles } = await build({
    entryPoints: [entryPoint],
    bundle: true,
    format: 'esm',
    conditions: ['workerd'],
    tsconfig: 'tsconfig.json',
    write: false,
  })
  const miniflare = new Miniflare(
    convertV4MiniflareOptions({
      modules: true,
      script: outputFiles[0].text,
      compatibilityDate: '2026-08-01',
      cf: false,
      ...options,
    }),
  )
  return { miniflare, origin: (await miniflare.ready).origin }
}

// npm run fuzz -- [--seconds 60] [--seed N]. A failure names its seed, with which it comes again.
import { fileURLToPath } from 'node:url'
import { parseArgs } from 'node:util'
import { build } from 'esbuild'

const options = { seconds: { type: 'string', default: '60' }, seed: { type: 'string' } } as const
const { values } = parseArgs({ options })
const first = Number(values.seed ?? Date.now() % 1e9)

// Bundled, so that "partwise" is the source and not the last build.
const outfile = new URL('../../.cache/fuzz.mjs', import.meta.url)
await build({
  entryPoints: ['test/fuzz/fuzz.ts'],
  bundle: true,
  format: 'esm',
  outfile: fileURLToPath(outfile),
})
const { fuzzOnce } = await import(outfile.href)

let seed = first
for (const end = Date.now() + Number(values.seconds) * 1000; Date.now() < end; seed++) await fuzzOnce(seed)
console.log(`${seed - first} inputs passed, from seed ${first}`)

// The build's last step. The upload page's files are imported as text, which a user's bundler may not support,
// so the one module that imports them is published with their text in it.
import { build } from 'esbuild'

await build({
  entryPoints: ['src/worker/page/assets.ts'],
  outfile: 'dist/worker/page/assets.js',
  bundle: true,
  format: 'esm',
})

import { gzipSync } from 'node:zlib'
import { buildSync } from 'esbuild'
import { ROOT } from './processes/runtimes.ts'
import { table } from './report/table.ts'

const PARSE_BODY = "export { parseBody } from 'partwise';"

const IMPORTS = {
  '`parseBody`': PARSE_BODY,
  '`parseBody` and `r2Sink`': `${PARSE_BODY} export { r2Sink } from 'partwise/r2'`,
  '`parseBody` and `s3Sink`': `${PARSE_BODY} export { s3Sink } from 'partwise/s3'`,
}

interface BundleSize {
  imports: string
  minifiedBytes: number
  gzippedBytes: number
}

export async function bundleSizes(): Promise<BundleSize[]> {
  return Object.entries(IMPORTS).map(([imports, contents]) => {
    const stdin = { contents, resolveDir: ROOT }
    const [code] = buildSync({ stdin, bundle: true, minify: true, format: 'esm', write: false }).outputFiles
    return {
      imports,
      minifiedBytes: code.contents.length,
      gzippedBytes: gzipSync(code.contents, { level: 9 }).length,
    }
  })
}

const kilobytes = (bytes: number) => `${(bytes / 1000).toFixed(1)} KB`

export const sizeTable = (sizes: BundleSize[]) =>
  table(
    ['imports', 'minified', 'and gzipped'],
    sizes.map((size) => [size.imports, kilobytes(size.minifiedBytes), kilobytes(size.gzippedBytes)]),
  )

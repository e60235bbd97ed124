import { build } from 'esbuild'
import { beforeAll, expect, it } from 'vitest'
import { runForJson } from '../support/processes.ts'

let outcomes
beforeAll(async () => {
  const options = { entryPoints: ['test/hostile/bodies.ts'], bundle: true, format: 'esm', platform: 'node' }
  await build({ ...options, outfile: '.cache/hostile.mjs' })
  outcomes = await runForJson('node', '--max-old-space-size=128', '.cache/hostile.mjs')
})

it.each([
  ['an endless header', 'headerBytes', 0.1],
  ['endless headers', 'headerBytes', 0.1],
  ['an endless preamble', 'headerBytes', 0.1],
  ['endless padding', 'headerBytes', 0.1],
  ['endless padding after the first boundary', 'headerBytes', 0.1],
  ['an endless field', 'fieldBytes', 1.1],
  ['endless empty fields', 'fields', 1],
  ['endless empty file inputs', 'files', 0.1],
  ['endless long names', 'textBytes', 12],
  ['endless fields with long headers', 'fields', 160],
  ['an endless file', 'memoryBytes', 33],
  ['endless JSON fields', 'textBytes', 11],
  ['endless ampersands', 'fields', 0.1],
  ['an endless name', 'fieldBytes', 3.1],
  ['a deep name', 'depth', 1],
  ['many deep names', 'fields', 3],
  ['many deep names, below the limit on fields', 'fields', 3],
  ['deep JSON', 'depth', 5],
  ['JSON of empty objects', 'textBytes', 10],
  ['JSON of unsafe numbers', 'textBytes', 10],
  ['a bomb in JSON', 'textBytes', 1.1],
  ['a bomb in a file', 'memoryBytes', 1.1],
])('refuses %s by %s, within a heap of 128 MB', (name, limit, mostMiB) => {
  expect(outcomes[name].limit).toBe(limit)
  expect(outcomes[name].readMiB).toBeLessThanOrEqual(mostMiB)
})

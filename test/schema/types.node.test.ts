import { spawnSync } from 'node:child_process'
import { expect, it } from 'vitest'

const compile = (config) =>
  spawnSync('node_modules/.bin/tsc', ['-p', `test/schema/types/${config}`], { encoding: 'utf8' })

it('infers the data of bind, formHandler and the middleware, with an Upload for each file', () => {
  expect(compile('tsconfig.json')).toMatchObject({ stdout: '', status: 0 })
})

it('infers the same under the Workers types', () => {
  // The source itself is written against the DOM's types; users get its declarations.
  expect(compile('tsconfig.workers.json').stdout).not.toContain('inference.ts')
})

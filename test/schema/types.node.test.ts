import { spawnSync } from 'node:child_process'
import { expect, it } from 'vitest'

const compile = (config, ...flags) =>
  spawnSync('node_modules/.bin/tsc', ['-p', `test/schema/types/${config}`, ...flags], { encoding: 'utf8' })

it('infers the data of bind, formHandler and the middleware, with an Upload for each file', () => {
  expect(compile('tsconfig.json')).toMatchObject({ stdout: '', status: 0 })
})

it('infers the same under the Workers types', () => {
  const lines = compile('tsconfig.workers.json', '--listFiles').stdout.split('\n')
  const compiled = lines.filter((line) => line.startsWith('/')).join()
  for (const file of ['/inference.ts', '/workers-types/']) expect(compiled).toContain(file)
  expect(compiled).not.toContain('lib.dom')
  // The source itself is written against the DOM's types; users get its declarations. Its errors are all of types,
  // as one of syntax would end the check before it began.
  expect(
    lines.filter((line) => line.includes('error TS') && !/^src\/.* error TS(?!1\d{3}:)/.test(line)),
  ).toEqual([])
})

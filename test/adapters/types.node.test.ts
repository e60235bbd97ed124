import { spawnSync } from 'node:child_process'
import { expect, it } from 'vitest'

it("gives Hono's RPC client the schema's input types", () => {
  const compiled = spawnSync('node_modules/.bin/tsc', ['-p', 'test/adapters/types'], { encoding: 'utf8' })
  expect(compiled).toMatchObject({ stdout: '', status: 0 })
})

import { availableParallelism } from 'node:os'
import { cloudflareTest } from '@cloudflare/vitest-plugin'
import { defineConfig } from 'vitest/config'

// A test's suffix says where it runs; one with none runs everywhere (see docs/architecture.md).
const only = (kind: string) => `test/**/*.${kind}.test.ts`
const portable = 'test/**/*.test.ts'
const OWN_COMMAND = ['long', 'browser', 'frameworks', 'package', 'public']
const separate = OWN_COMMAND.map(only)

export default defineConfig({
  resolve: { tsconfigPaths: true },
  test: {
    // By default one core is left free, which on two cores is half. Tests mostly wait for their servers.
    maxWorkers: availableParallelism(),
    silent: 'passed-only',
    testTimeout: 60_000,
    hookTimeout: 120_000,
    projects: [
      { extends: true, test: { name: 'node', include: [portable], exclude: [only('workerd'), ...separate] } },
      {
        extends: true,
        plugins: [
          cloudflareTest({
            miniflare: {
              compatibilityDate: '2026-08-01',
              compatibilityFlags: ['nodejs_compat'],
              r2Buckets: ['UPLOADS'],
            },
          }),
        ],
        test: { name: 'workerd', include: [portable], exclude: [only('node'), only('host'), ...separate] },
      },
      ...OWN_COMMAND.map((name) => ({
        extends: true as const,
        test: { name, include: [only(name)] },
      })),
    ],
  },
})

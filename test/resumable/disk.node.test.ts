import { vi } from 'vitest'
import { describeStore } from './suites/all.ts'

vi.mock('node:fs/promises', async (real) =>
  (await import('./support/breakable-disk.ts')).breakableDisk(await real()),
)

describeStore('disk')

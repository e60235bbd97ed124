/** What a test process tells the runner: one line of JSON on standard output, after `EVENT_MARK`. */
export type TestEvent =
  | { kind: 'started'; name: string; timeoutMs: number }
  | { kind: 'passed' | 'skipped' | 'finished' }
  | { kind: 'failed'; name: string; reason: string }

export const EVENT_MARK = '\x1etest-event '

export const TEST_TIMEOUT_MS = 60_000
export const HOOK_TIMEOUT_MS = 120_000

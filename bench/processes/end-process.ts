import type { ChildProcess } from 'node:child_process'

/**
 * Closes a process's input, which tells it to clean up and end. It is killed after `graceMs`, because Node can
 * deadlock with a V8 thread while it exits.
 */
export async function endProcess(
  child: ChildProcess,
  ended: Promise<unknown>,
  graceMs: number,
): Promise<void> {
  child.stdin?.end()
  const deadline = setTimeout(() => child.kill('SIGKILL'), graceMs)
  await ended
  clearTimeout(deadline)
}

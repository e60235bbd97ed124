import { AsyncLocalStorage } from 'node:async_hooks'

/** The life of the server that a call of the file system comes from. */
export const livingIn = new AsyncLocalStorage()

/** For `vi.mock`: node:fs/promises, with each call that changes something open to the app's faults. */
export function breakableDisk(fs) {
  const breakable =
    (name, call) =>
    (...args) =>
      livingIn.getStore()?.call(name, () => call(...args)) ?? call(...args)
  const open = async (path, flags, mode) => {
    const handle = await fs.open(path, flags, mode)
    for (const name of ['writev', 'writeFile', 'datasync', 'truncate']) {
      handle[name] = breakable(name, handle[name].bind(handle))
    }
    return handle
  }
  const others = ['readFile', 'rename', 'rm', 'lstat'].map((name) => [name, breakable(name, fs[name])])
  return { ...fs, ...Object.fromEntries(others), open }
}

import { type BigIntStats, constants } from 'node:fs'
import { type FileHandle, open, realpath, stat, unlink } from 'node:fs/promises'
import { basename, dirname, join, relative, resolve, sep } from 'node:path'
import { pullStream } from '../bytes.ts'
import { quote } from '../errors.ts'
import { KIB } from '../limits.ts'
import type { ByteRange, Storage, Version } from './storage.ts'

const READ_BYTES = 64 * KIB

export const WORK_FOLDER = '.resumable'

/** The names that files have on their way in or out. Some file systems ignore case. */
const WORK_NAME = /^\.(resumable|[\da-f-]+\.(partial|replaced))$/i

interface OpenFile {
  handle: FileHandle
  stats: BigIntStats
}

/** Reaches only what lies in `directory` once symbolic links are followed. */
export function diskStorage(directory: string): Storage {
  /** The real path of what `key` names, if that is in the directory. */
  async function locate(key: string): Promise<string | undefined> {
    const path = pathInside(directory, key)
    const real = path && (await realpath(path).catch(unlessMissing))
    return real && pathInside(await realpath(directory), real)
  }

  return {
    async find({ key }) {
      const path = await locate(key)
      const stats = path ? await stat(path, { bigint: true }).catch(unlessMissing) : undefined
      return stats?.isFile() ? versionOf(stats) : undefined
    },
    async read({ key }, range) {
      const path = await locate(key)
      const file = path ? await openFile(path) : undefined
      return file && { ...versionOf(file.stats), body: streamOf(file, range) }
    },
    async remove({ key }) {
      const path = pathOf(directory, key)
      // Only the folder is resolved: a link at the key itself goes, and what it points to stays.
      const folder = await realpath(dirname(path)).catch(unlessMissing)
      if (folder === undefined) return
      const real = pathInside(await realpath(directory), join(folder, basename(path)))
      await unlink(real ?? refuse(key)).catch(unlessMissing)
    },
  }
}

/** Where the file with this key belongs. */
export function pathOf(directory: string, key: string): string {
  return pathInside(directory, key) ?? refuse(key)
}

function pathInside(directory: string, key: string): string | undefined {
  const path = resolve(directory, key)
  const isInside = path !== directory && path.startsWith(join(directory, sep)) && !key.includes('\0')
  return isInside && !WORK_NAME.test(relative(directory, path).split(sep)[0]) ? path : undefined
}

function refuse(key: string): never {
  throw new Error(`The key ${quote(key)} leaves the directory, or names an unfinished upload`)
}

/** Gives nothing for what is not a regular file. */
export async function openFile(path: string): Promise<OpenFile | undefined> {
  // Opening a named pipe would otherwise wait for its writer.
  const handle = await open(path, constants.O_RDONLY | constants.O_NONBLOCK).catch(unlessMissing)
  if (!handle) return undefined
  let stats: BigIntStats | undefined
  try {
    stats = await handle.stat({ bigint: true })
  } finally {
    if (!stats?.isFile()) await handle.close()
  }
  return stats.isFile() ? { handle, stats } : undefined
}

/** Closes the file once it is read, or when the stream is cancelled. */
export function streamOf({ handle, stats }: OpenFile, range?: ByteRange): ReadableStream<Uint8Array> {
  let position = range?.offset ?? 0
  const end = range ? position + range.length : Number(stats.size)
  const next = async (): Promise<Uint8Array | undefined> => {
    const buffer = new Uint8Array(Math.min(READ_BYTES, end - position))
    let bytesRead = 0
    try {
      if (position === end) return undefined
      ;({ bytesRead } = await handle.read(buffer, 0, buffer.length, position))
      if (bytesRead === 0) throw new Error('The file has become shorter while it was read')
      position += bytesRead
      return buffer.subarray(0, bytesRead)
    } finally {
      if (bytesRead === 0) await handle.close()
    }
  }
  return pullStream(next, () => handle.close())
}

function versionOf({ size, mtime, mtimeNs }: BigIntStats): Version {
  return { size: Number(size), etag: `"${size.toString(36)}-${mtimeNs.toString(36)}"`, modified: mtime }
}

/** For an error which only says that no file has this path. */
export function unlessMissing(error: NodeJS.ErrnoException): undefined {
  if (!/^(ENOENT|ENOTDIR|ENAMETOOLONG|ELOOP)$/.test(error.code ?? '')) throw error
}

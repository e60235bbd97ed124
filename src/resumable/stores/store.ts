import type { FileInfo } from '../../values/value.ts'
import type { ChunkBody } from '../engine/engine.ts'
import type { FileStore } from '../engine/file-store.ts'
import type { UploadState } from '../engine/state.ts'
import type { Settings } from '../options.ts'
import type { Command } from '../protocol/command.ts'

/** Where uploads are kept: the result of `diskStore`, `s3Store` or `r2Store`. Its members may change. */
export interface ResumableStore {
  readonly files: FileStore
  connect(settings: Settings): Host
}

/** Reaches the engine, wherever the store has it run. */
export interface Host {
  /** Cannot be guessed. */
  newId(): string
  run(id: string, command: Command, body: ChunkBody): Promise<Response>
  sweep(): Promise<void>
}

export interface KeyOption<Context> {
  /** Default: a random key. A file that already has the key is replaced. `context` is that of `authorize`. */
  key?(file: FileInfo, context: Context): string
}

export function keyFor(file: FileInfo, { grant }: UploadState, options: KeyOption<unknown>): string {
  const key = options.key ? options.key(file, grant.context) : crypto.randomUUID()
  if (typeof key === 'string' && key !== '') return key
  throw new TypeError('The key option must return a string, not empty')
}

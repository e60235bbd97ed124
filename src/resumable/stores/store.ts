import type { DraftCommand, DraftResults } from '../drafts/commands.ts'
import type { ChunkBody } from '../engine/engine.ts'
import type { FileStore } from '../engine/file-store.ts'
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
  /** Whether `newId` could have given it. */
  isId(id: string): boolean
  ledgerId(): string
  run(id: string, command: Command, body: ChunkBody): Promise<Response>
  ask<C extends DraftCommand>(id: string, command: C): Promise<DraftResults[C['action']]>
  sweep(): Promise<void>
}

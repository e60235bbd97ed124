import type { FileStore } from './file-store.ts'
import type { UploadState } from './state.ts'

/** In this order, as a file that it replaced is brought back from among its work files. */
export async function removeAllOf(state: UploadState, files: FileStore): Promise<void> {
  await files.removeFile(state)
  await files.removeWorkFiles(state)
}

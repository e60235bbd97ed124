import { crc32 } from 'node:zlib'
import { fileContent } from '../input/upload.ts'
import { WrongResult } from '../parsers/check.ts'
import type { Contents, Piece } from './modelled-bucket.ts'

export function isIntact(pieces: Piece[], size: number, seed: number): boolean {
  const chunks = fileContent(size, seed)
  let rest: Uint8Array = new Uint8Array()
  function nextChecksum(length: number): number {
    let checksum = 0
    for (let left = length; left > 0; ) {
      if (rest.length === 0) rest = chunks.next().value
      const taken = rest.subarray(0, left)
      checksum = crc32(taken, checksum)
      rest = rest.subarray(taken.length)
      left -= taken.length
    }
    return checksum
  }
  const storedBytes = pieces.reduce((sum, piece) => sum + piece.size, 0)
  return storedBytes === size && pieces.every((piece) => piece.crc32 === nextChecksum(piece.size))
}

/** Throws unless the bucket holds the files that were sent, under `keys`, and nothing else. */
export function checkStored(
  keys: string[] | undefined,
  contents: Contents,
  sent: { files: number; fileBytes: number },
  seed: number,
): void {
  if (keys && keys.length !== sent.files) throw new WrongResult('the number of files')
  if (keys?.some((key, index) => !isIntact(contents.objects[key] ?? [], sent.fileBytes, seed + index))) {
    throw new WrongResult('a stored file')
  }
  if (contents.unfinishedUploads > 0 || Object.keys(contents.objects).length > (keys?.length ?? 0)) {
    throw new WrongResult('something was left in the bucket')
  }
}

import { parseMultipartRequest } from '@mjackson/multipart-parser'
import { NO_LIMITS } from '../parsers/parse.ts'

/** Starts one `put` for each file as soon as all of it is there, and reads on. Gives the keys. */
export async function putWholeParts(
  request: Request,
  put: (bytes: Uint8Array) => Promise<string>,
): Promise<string[]> {
  const keys: Promise<string>[] = []
  for await (const part of parseMultipartRequest(request, NO_LIMITS)) keys.push(put(part.bytes))
  return Promise.all(keys)
}

// What the parsers share. Each has its own file, so that a bundle can hold one alone.
import type { Check } from './check.ts'

export type Parse = (request: Request, check: Check) => Promise<void>

export const typeOf = (request: Request) => request.headers.get('content-type') as string
export const readerOf = (request: Request) => (request.body as ReadableStream<Uint8Array>).getReader()
export const NO_LIMITS = { maxFileSize: Infinity, maxTotalSize: Infinity }

export async function floor(request: Request): Promise<void> {
  const reader = readerOf(request)
  while (!(await reader.read()).done);
}

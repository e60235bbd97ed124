// A FormData as a multipart body, so that it meets the same limits and rules as one that was sent.
// `new Response(form)` would change line breaks and some names, and may copy every file first.
import { pullStream } from '../../bytes.ts'
import type { WebSource } from './web-source.ts'

/** By its tag, since a test environment or a framework may bring a class of its own. */
export function isFormData(source: unknown): source is FormData {
  return Object.prototype.toString.call(source) === '[object FormData]'
}

export function encodeFormData(form: FormData): WebSource {
  const boundary = crypto.randomUUID()
  const chunks = chunksOf([...form], boundary)
  return {
    headers: new Headers({ 'content-type': `multipart/form-data; boundary=${boundary}` }),
    body: pullStream(
      async () => (await chunks.next()).value,
      async () => void (await chunks.return(undefined)),
    ),
  }
}

async function* chunksOf(
  entries: [string, string | File][],
  boundary: string,
): AsyncGenerator<Uint8Array, undefined> {
  const encoder = new TextEncoder()
  for (const [name, value] of entries) {
    const start = `--${boundary}\r\nContent-Disposition: form-data; ${parameter('name', name)}`
    if (typeof value === 'string') {
      // One byte order mark is dropped on reading, and the label overrides any `_charset_` field.
      const text = value.replace(/^\uFEFF/, '$&$&')
      yield encoder.encode(`${start}\r\nContent-Type: text/plain; charset=utf-8\r\n\r\n${text}\r\n`)
      continue
    }
    const type = value.type && `Content-Type: ${value.type}\r\n`
    yield encoder.encode(`${start}; ${parameter('filename', filenameOf(value))}\r\n${type}\r\n`)
    yield* value.stream()
    yield encoder.encode('\r\n')
  }
  yield encoder.encode(`--${boundary}--\r\n`)
}

/** The form of RFC 8187, which carries any text unchanged. */
function parameter(name: string, value: string): string {
  return value ? `${name}*=utf-8''${encodeURIComponent(value).replaceAll("'", '%27')}` : `${name}=""`
}

// In a server action, a file input that was left empty can arrive under a name that the server made up.
function filenameOf({ name = '', size, type }: File): string {
  return size === 0 && type === 'application/octet-stream' && /^(undefined|blob)$/.test(name) ? '' : name
}

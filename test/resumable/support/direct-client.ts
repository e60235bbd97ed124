import { resumableHandler } from '../../../src/resumable/index.ts'

const ENDPOINT = 'http://host.test/files'
const CHUNK = { 'content-type': 'application/offset+octet-stream' }

/** Makes a handler, and calls it with no socket in between. */
export function directClient(options) {
  const handler = resumableHandler({ basePath: '/files', ...options })
  const send = (method, url, headers = {}, body = undefined) =>
    handler(
      new Request(url, { method, headers: { 'tus-resumable': '1.0.0', ...headers }, body, duplex: 'half' }),
    )
  const post = (length, text = '', headers = {}) =>
    send('POST', ENDPOINT, { ...CHUNK, 'upload-length': length, ...headers }, text)
  return {
    send,
    post,
    create: async (...args) => (await post(...args)).headers.get('location'),
    patch: (url, offset, body) => send('PATCH', url, { ...CHUNK, 'upload-offset': offset }, body),
  }
}

import { createCipheriv, createHash } from 'node:crypto'
import { once } from 'node:events'
import { connect, createServer } from 'node:net'
import Uppy from '@uppy/core'
import Tus from '@uppy/tus'
import { Upload } from 'tus-js-client'

export const KIB = 1024
export const MIB = 1024 * KIB
export const CHUNK = { 'content-type': 'application/offset+octet-stream' }

const RETRY_DELAYS = [0, 10, 50, 100, 300, 1000]

export const sha256 = (bytes) => createHash('sha256').update(bytes).digest('hex')

/** A PNG's signature, and then bytes that never repeat, so that any in the wrong place are noticed. */
export function pngOf(size, seed = 0) {
  const bytes = createCipheriv('aes-128-ctr', Buffer.alloc(16, seed), Buffer.alloc(16)).update(
    Buffer.alloc(size),
  )
  Buffer.from('89504e470d0a1a0a0000000d49484452', 'hex').copy(bytes)
  return bytes
}

export const metadataOf = (pairs) =>
  Object.entries(pairs)
    .map(([key, value]) => `${key} ${Buffer.from(value).toString('base64')}`)
    .join(',')

/** One request, with the protocol's version. */
export function tus(method, url, headers = {}, body = undefined) {
  return fetch(url, { method, headers: { 'tus-resumable': '1.0.0', ...headers }, body, duplex: 'half' })
}

export async function create(endpoint, length, headers = {}) {
  const size = length === undefined ? { 'upload-defer-length': '1' } : { 'upload-length': length }
  const response = await tus('POST', endpoint, { ...size, ...headers })
  if (response.status !== 201) throw new Error(`Creation failed: ${await response.text()}`)
  return response.headers.get('location')
}

export const patch = (url, offset, body, headers = {}) =>
  tus('PATCH', url, { ...CHUNK, 'upload-offset': offset, ...headers }, body)

export const offsetAt = async (url) =>
  Number((await tus('HEAD', url)).headers.get('upload-offset') ?? Number.NaN)

/** The headers with which the test app takes a request for `owner`'s. */
export const as = (owner) => (owner === undefined ? {} : { 'x-grant': JSON.stringify({ owner }) })

/** Sends a whole file in one request, and gives its URL. */
export async function sendAhead(endpoint, bytes, headers = {}) {
  const size = { 'upload-length': bytes.length, 'upload-metadata': metadataOf({ filename: 'ahead.png' }) }
  return (await tus('POST', endpoint, { ...CHUNK, ...size, ...headers }, bytes)).headers.get('location')
}

/** Submits the test app's form, whose `files` are bytes or the ids and URLs of drafts. An empty name is invalid. */
export async function submit(endpoint, name, files, headers = {}, path = '/form') {
  const body = new FormData()
  body.append('name', name)
  for (const file of files)
    body.append('files[]', typeof file === 'string' ? file : new File([file], 'a.png'))
  const response = await fetch(new URL(path, endpoint), { method: 'POST', headers, body })
  const { values, issues = [], files: saved, error } = await response.json()
  const drafts = values?.files?.map((file) => file?.draft).filter(Boolean) ?? []
  return { status: response.status, issues, codes: issues.map(({ code }) => code), drafts, saved, error }
}

/** Sends a file with tus-js-client, and gives the upload's URL. */
export function sendWithTus(endpoint, bytes, options) {
  return new Promise((resolve, reject) => {
    const settings = { endpoint, retryDelays: RETRY_DELAYS, ...options }
    const upload = new Upload(bytes, { ...settings, onSuccess: () => resolve(upload.url), onError: reject })
    upload.start()
  })
}

export async function sendWithUppy(endpoint, bytes, { metadata = {}, ...options }) {
  const uppy = new Uppy().use(Tus, { endpoint, retryDelays: RETRY_DELAYS, ...options })
  const { filename: name = 'a.png', ...meta } = metadata
  uppy.addFile({ name, type: 'image/png', meta, data: Object.assign(bytes, { size: bytes.length }) })
  const { successful, failed } = await uppy.upload()
  if (failed.length > 0) throw new Error(failed[0].error)
  return successful[0].uploadURL
}

export const CLIENTS = { 'tus-js-client': sendWithTus, Uppy: sendWithUppy }

/**
 * A bad network in front of `endpoint`. It cuts the connection once the client has sent each count of bytes in
 * `cutAt`, and in place of the first answer that matches `loseAnswer`.
 */
export async function badNetwork(endpoint, { cutAt = [], loseAnswer = undefined }) {
  const target = new URL(endpoint)
  const sockets = new Set()
  const network = { endpoint: '', sent: 0, cuts: 0, close: undefined }
  const proxy = createServer({ noDelay: true }, (client) => {
    const server = connect({ port: Number(target.port), host: target.hostname, noDelay: true })
    const cut = (lastBytes = Buffer.alloc(0)) => {
      network.cuts++
      client.destroy()
      server.end(lastBytes)
    }
    for (const socket of [client, server]) sockets.add(socket.on('error', () => {}))
    client.on('close', () => server.end())
    server.on('close', () => client.end())
    client.on('data', (bytes) => {
      const room = (cutAt[0] ?? Infinity) - network.sent
      network.sent += Math.min(room, bytes.length)
      if (bytes.length < room) return server.write(bytes)
      cutAt = cutAt.slice(1)
      cut(bytes.subarray(0, room))
    })
    server.on('data', (bytes) => {
      if (!loseAnswer?.test(bytes.toString('latin1'))) return client.write(bytes)
      loseAnswer = undefined
      cut()
    })
  }).listen(0, '127.0.0.1')
  await once(proxy, 'listening')
  network.endpoint = `http://127.0.0.1:${proxy.address().port}${target.pathname}`
  network.close = () => {
    proxy.close()
    for (const socket of sockets) socket.destroy()
  }
  return network
}

import { once } from 'node:events'
import { createServer, request as forward } from 'node:http'
import { onTestFinished } from 'vitest'

/**
 * A proxy in front of `target`, for one test. `network.fault(request)` may answer:
 * - 'down': the request never arrives.
 * - 'lose': the server answers, and the connection is cut.
 * - 'hang': the server answers, and nothing comes back.
 */
export async function lossyNetwork(target) {
  const network = { origin: '', fault: (_request) => undefined, requests: [], answersLost: 0 }
  const proxy = createServer((request, response) => {
    const { method, url, headers } = request
    const fault = network.fault(request)
    network.requests.push({ method, url, headers })
    if (fault === 'down') return request.destroy()
    const onward = forward(new URL(url, target), { method, headers, agent: false }, (answer) => {
      if (fault === undefined) {
        // On a connection that was kept open, a browser would repeat a cut request by itself.
        return answer.pipe(response.writeHead(answer.statusCode, { ...answer.headers, connection: 'close' }))
      }
      answer.resume().on('end', () => {
        network.answersLost++
        if (fault === 'lose') response.destroy()
      })
    })
    onward.setHeader('connection', 'keep-alive')
    request.pipe(onward.on('error', () => response.destroy()))
    response.on('close', () => onward.destroy())
  }).listen(0, '127.0.0.1')
  await once(proxy, 'listening')
  onTestFinished(() => proxy.close().closeAllConnections())
  network.origin = `http://127.0.0.1:${proxy.address().port}`
  return network
}

/** The fault for requests that store something. */
export const onUploads = (fault) => (request) =>
  request.method === 'POST' && /^\/(upload)?(\?|$)/.test(request.url) ? fault : undefined

/** The fault for the first request that `plan` gives one. */
export function firstOnly(plan) {
  let isSpent = false
  return (request) => {
    const fault = isSpent ? undefined : plan(request)
    isSpent ||= fault !== undefined
    return fault
  }
}

/** The fault for chunks from an offset on. */
export const onChunksFrom = (offset, fault) => (request) =>
  request.method === 'PATCH' && Number(request.headers['upload-offset']) >= offset ? fault : undefined

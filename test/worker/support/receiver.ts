import { once } from 'node:events'
import { createServer } from 'node:http'
import { text } from 'node:stream/consumers'
import { Webhook } from 'standardwebhooks'
import { afterAll, beforeAll, beforeEach } from 'vitest'

export const WEBHOOK_SECRET = `whsec_${btoa('a secret that only the tests use')}`

/** A back end that checks each event with the standardwebhooks package. `answer` gives a status, or 0 to hang up. */
export function useReceiver() {
  const receiver = { url: '', attempts: [], taken: [], answer: (_event) => 204 }
  const server = createServer(async (request, response) => {
    const payload = new Webhook(WEBHOOK_SECRET).verify(await text(request), request.headers)
    const event = {
      ...payload,
      id: request.headers['webhook-id'],
      authorization: request.headers.authorization,
    }
    const status = receiver.answer(event)
    receiver.attempts.push(event)
    if (status === 0) return request.socket.destroy()
    if (status < 300) receiver.taken.push(event)
    response.writeHead(status, { location: '/sign-in' }).end()
  })
  beforeAll(async () => {
    await once(server.listen(0, '127.0.0.1'), 'listening')
    receiver.url = `http://127.0.0.1:${server.address().port}/hook`
  })
  beforeEach(() => {
    Object.assign(receiver, { attempts: [], taken: [], answer: () => 204 })
  })
  afterAll(() => {
    server.close().closeAllConnections()
  })
  return receiver
}

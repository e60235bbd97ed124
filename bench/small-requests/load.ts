// A client that writes ready-made bytes to open sockets, as `fetch` would take more processor time than the server.
import { Buffer } from 'node:buffer'
import { connect } from 'node:net'
import { times } from '../input/content.ts'
import type { Sample } from '../race/workloads.ts'

const CONNECTIONS = 8

function encodeRequest(host: string, { type, body }: Sample): Buffer {
  const head = `POST / HTTP/1.1\r\nHost: ${host}\r\nContent-Type: ${type}\r\nContent-Length: ${body.length}\r\n\r\n`
  return Buffer.concat([Buffer.from(head), body])
}

/** Posts `count` requests, taking the samples in turn, one request at a time on each connection. */
export async function postMany(origin: string, samples: Sample[], count: number): Promise<void> {
  const { host, hostname, port } = new URL(origin)
  const requests = samples.map((sample) => encodeRequest(host, sample))
  let sent = 0

  const useConnection = () =>
    new Promise<void>((resolve, reject) => {
      const socket = connect({ host: hostname, port: Number(port), noDelay: true }).setEncoding('latin1')
      const send = () => socket.write(requests[sent++ % requests.length])
      let answer = ''
      socket.on('connect', send).on('error', reject)
      socket.on('end', () => reject(new Error('The server closed a connection')))
      socket.on('data', (text) => {
        answer += text
        if (!answer.includes('\r\n\r\n')) return
        if (!answer.startsWith('HTTP/1.1 204'))
          return socket.destroy(new Error(`The server answered ${answer}`))
        answer = ''
        if (sent < count) return send()
        socket.destroy()
        resolve()
      })
    })

  await Promise.all(times(CONNECTIONS, useConnection))
}

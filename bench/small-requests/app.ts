// A PUT chooses a reader by its path, and is answered with what was read. A POST is read in the same way and gets
// an empty answer, so that the timed requests pay for no routing and no reply.
import { isUpload, parseBody } from 'partwise'

const READERS: Record<string, (request: Request) => Promise<object>> = {
  floor: (request) => request.arrayBuffer(),
  partwise: async (request) => (await parseBody(request)).value as object,
  'json()': (request) => request.json(),
  'formData()': async (request) => Object.fromEntries(await request.formData()),
}

const describe = (value: unknown) =>
  value instanceof Blob || isUpload(value) ? `${value.size} bytes` : value

let read: (request: Request) => Promise<object>

export default {
  async fetch(request: Request): Promise<Response> {
    if (request.method === 'POST') {
      await read(request)
      return new Response(null, { status: 204 })
    }
    read = READERS[new URL(request.url).pathname.slice(1)]
    const members = Object.entries(await read(request))
    return Response.json(Object.fromEntries(members.map(([name, value]) => [name, describe(value)])))
  },
}

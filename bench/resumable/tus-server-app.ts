// `@tus/server`, storing in its working directory. It is given Node's own request and response.
import { RESPONSE_ALREADY_SENT } from '@hono/node-server/utils/response'
import { FileStore } from '@tus/file-store'
import { Server } from '@tus/server'
import type { NodeBindings } from '../processes/serve.ts'
import { KEY, TUS_PATH } from './routes.ts'

const server = new Server({
  path: TUS_PATH,
  datastore: new FileStore({ directory: '.' }),
  namingFunction: () => KEY,
})

export default {
  async fetch(_request: Request, { incoming, outgoing }: NodeBindings): Promise<Response> {
    await server.handle(incoming, outgoing)
    return RESPONSE_ALREADY_SENT
  },
}

// Writes version-2.json by running that release's own Worker: `node test/worker/release/record-version-2.ts`.
import { future, startRelease } from './released-worker.ts'

const { send, save } = await startRelease('c7ccbb3')

async function mint(terms) {
  const init = { method: 'POST', body: JSON.stringify(terms) }
  const headers = { ...future, 'content-type': 'application/json' }
  return (await (await send('/tickets', { ...init, headers })).json()).ticket
}

async function upload(ticket, file) {
  const body = new FormData()
  body.append('note', 'Zoë')
  body.append('docs[]', file)
  const headers = { ...future, authorization: `Bearer ${ticket}` }
  return (await send('/upload', { method: 'POST', body, headers })).json()
}

const tickets = {
  used: await mint({ once: true, sub: 'ada', metadata: { album: 7, tags: ['é', null] } }),
  usedAndDeleted: await mint({ once: true, jti: 'order/17' }),
  unused: await mint({ once: true, sub: 'bob', maxFiles: 1, redirect: 'https://site.example/thanks' }),
  public: await mint({ public: true }),
}
const { deleteUrl } = await upload(
  tickets.used,
  new File(['é'], 'été.txt', { type: 'text/plain;charset=utf-8' }),
)
await upload(tickets.public, new File([Buffer.from('47494638396101000100000000', 'hex')], 'dot.gif'))
const { id } = await upload(tickets.usedAndDeleted, new File(['gone'], 'gone.txt'))
await send(`/uploads/${id}`, { method: 'DELETE' })
await save('version-2.json', { tickets, deleteUrl })

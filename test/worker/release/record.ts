// Writes 0.1.0.json by running that release's own Worker: `node test/worker/release/record.ts`.
import { future, startRelease } from './released-worker.ts'

const { send, save } = await startRelease('6cd7e48')

const form = new FormData()
form.append('user[name]', 'Zoë')
form.append('user[age]', '36')
form.append('docs[]', new File(['hello'], 'résumé "1".txt'))
form.append('docs[]', new File([Buffer.from('47494638396101000100000000', 'hex')], 'dot.gif'))
form.append('empty', new File([], 'empty.bin'))
await send('/upload', { method: 'POST', body: form })
await send('/upload', {
  method: 'POST',
  body: '{"subject":[1,null]}',
  headers: { 'content-type': 'application/json' },
})
await send('/upload/a.csv?ticket=7', {
  method: 'PUT',
  body: 'a,b',
  headers: { 'content-type': 'text/csv; charset=latin1' },
})

const minted = await send('/tickets?maxBytes=10&accept=text/*', { method: 'POST', headers: future })
await save('0.1.0.json', { ticket: (await minted.json()).ticket })

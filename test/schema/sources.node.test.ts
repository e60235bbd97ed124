import { once } from 'node:events'
import { createServer } from 'node:http'
import { bearerToken, bind, readListQuery } from 'partwise/schema'
import { expect, it, onTestFinished } from 'vitest'
import { z } from 'zod'
import { dataOf, faultsOf, formData, note, png } from './support.ts'

it("reads headers, the query and a bearer token from Node's request", async () => {
  const schema = z.object({ n: z.int(), tenant: z.string() })
  const server = createServer(async (request, response) => {
    const { data } = await bind(request, schema, { headers: { tenant: 'x-tenant' } })
    response.end(JSON.stringify({ data, token: bearerToken(request), page: readListQuery(request).page }))
  })
  await once(server.listen(0, '127.0.0.1'), 'listening')
  onTestFinished(() => void server.close())
  const answer = await fetch(`http://127.0.0.1:${server.address().port}/?page=2`, {
    method: 'POST',
    headers: { authorization: 'Bearer abc', 'x-tenant': 'acme', connection: 'close' },
    body: formData([['n', '1']]),
  })
  expect(await answer.json()).toEqual({ data: { n: 1, tenant: 'acme' }, token: 'abc', page: 2 })
})

it("binds a server action's FormData, without React's own fields", async () => {
  const schema = z.strictObject({ n: z.int(), on: z.boolean(), photo: z.file().mime('image/png') })
  const formWith = (photo) =>
    formData(Object.entries({ $ACTION_REF_1: '', '$ACTION_1:0': '{"id":"x"}', n: '1', photo }))
  const data = await dataOf(formWith(png()), schema, { strict: true })
  expect(data).toMatchObject({ n: 1, on: false, photo: { type: 'image/png' } })
  expect(await faultsOf(formWith(note()), schema)).toEqual(['photo file_type'])
})

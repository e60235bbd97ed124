import { env } from 'cloudflare:workers'
import { r2Sink } from 'partwise/r2'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { MIB } from '../support/requests.ts'
import { dataOf, faultsOf, multipart, note, png } from './support.ts'

it('leaves nothing in R2 when a file passes its cap in its second part', async () => {
  const sink = r2Sink(env.UPLOADS, { key: ({ field }) => `bind/${field}` })
  const keys = async () => (await env.UPLOADS.list({ prefix: 'bind/' })).objects.map(({ key }) => key)
  const schema = z.object({ small: z.file(), large: z.file().max(6 * MIB) })
  const request = (size) => multipart(['small', png()], ['large', png(size)])

  expect(await faultsOf(request(6 * MIB + 1), schema, { sink })).toEqual(['large file_size'])
  expect(await keys()).toEqual([])
  expect((await dataOf(request(6 * MIB), schema, { sink })).large.size).toBe(6 * MIB)
  expect(await keys()).toEqual(['bind/large', 'bind/small'])
})

it('leaves the object that was at the key when another field fails', async () => {
  const options = { sink: r2Sink(env.UPLOADS, { key: () => 'bind-again' }) }
  const schema = z.object({ a: z.file(), n: z.int() })
  await dataOf(multipart(['a', note('first')], ['n', '1']), schema, options)
  expect(await faultsOf(multipart(['a', note('second')], ['n', 'x']), schema, options)).toEqual(['n syntax'])
  expect(await (await env.UPLOADS.get('bind-again')).text()).toBe('first')
})

import { type } from 'arktype'
import { type Context, Hono, type MiddlewareHandler } from 'hono'
import { hc } from 'hono/client'
import { withData } from 'partwise/hono'
import type { BindOptions } from 'partwise/schema'
import * as v from 'valibot'
import { z } from 'zod'

// Compiled, not run: see ../types.node.test.ts.

declare const file: File
declare const options: BindOptions

const post = z.object({
  id: z.int(),
  tenant: z.string(),
  title: z.string(),
  words: z.string().transform((text) => text.split(' ')),
  status: z.enum(['draft', 'live']).default('draft'),
  at: z.date().optional(),
})
const photos = z.object({
  rank: z.int(),
  photos: z.array(z.file()),
  place: z.object({ city: z.string() }).optional(),
})
const payment = z.discriminatedUnion('by', [
  z.object({ id: z.int(), by: z.literal('cash') }),
  z.object({ id: z.int(), by: z.literal('card'), number: z.string() }),
])
const shared = withData(photos)

const app = new Hono<{ Bindings: { TENANT: string } }>()
  .post('/posts/:id{[0-9]+}', withData(post, { params: ['id'], headers: { tenant: 'x-tenant' } }), (c) =>
    c.json({ words: c.var.data.words, id: c.req.param('id'), tenant: c.env.TENANT }),
  )
  .put(
    '/own/:id',
    withData(post, (c: Context) => ({ params: { id: c.req.param('id'), tenant: c.env.TENANT } })),
    (c) => c.body(null),
  )
  .post('/photos', withData(photos, options), (c) => c.json(c.var.data.photos[0].key))
  .post('/shared/:album', shared, (c) => c.json(c.req.param('album').length))
  .post('/pay/:id', withData(payment, { params: ['id'] }), (c) => c.body(null))
  .get('/search', withData(v.object({ q: v.string(), page: v.optional(v.number()) })), (c) => c.body(null))
  .post('/ark', withData(type({ age: 'number' })), (c) => c.body(null))
  .post('/tree', withData(z.object({ tree: z.json() })), (c) => c.body(null))
  .post('/list', withData(z.array(z.int())), (c) => c.body(null))
  .post('/plain', withData({ properties: { a: { type: 'string' } } }), (c) => c.body(null))

const client = hc<typeof app>('/')
const param = { id: '1' }
const { $post } = client.posts[':id{[0-9]+}']

const answer = await $post({ param, json: { title: 'a', words: 'b c', at: new Date() } })
export const words: string[] = (await answer.json()).words
$post({ param, form: { title: 'a', words: 'b c', status: 'live', at: '2026-01-02' } })
// @ts-expect-error: a field of the wrong type
$post({ param, json: { title: 1, words: '' } })
// @ts-expect-error: a required field is missing
$post({ param, json: { words: '' } })
// @ts-expect-error: the output of a transform, not its input
$post({ param, json: { title: 'a', words: ['b'] } })
// @ts-expect-error: not one of the choices
$post({ param, form: { title: 'a', words: '', status: 'gone' } })
// @ts-expect-error: the path parameter is missing
$post({ json: { title: 'a', words: '' } })
client.own[':id'].$put({ param, json: { title: 'a', words: '' } })

client.photos.$post({ form: { rank: 1, photos: [file], place: '{"city":"Oslo"}' } })
client.shared[':album'].$post({ param: { album: 'a' }, form: { rank: '1', photos: [] } })
client.photos.$post({}, { init: { body: new FormData() } })
// @ts-expect-error: text for a file
client.photos.$post({ form: { rank: 1, photos: ['a.png'] } })
// @ts-expect-error: the client would send "[object Object]"
client.photos.$post({ form: { rank: 1, photos: [], place: { city: 'Oslo' } } })
// @ts-expect-error: JSON holds no files
client.photos.$post({ json: { rank: 1, photos: [file] } })

client.pay[':id'].$post({ param, json: { by: 'card', number: '4' } })
// @ts-expect-error: this member needs its number
client.pay[':id'].$post({ param, json: { by: 'card' } })
client.search.$get({ query: { q: 'a', page: 2 } })
// @ts-expect-error: a required field is missing
client.search.$get({ query: { page: 2 } })
// @ts-expect-error: a field of the wrong type
client.ark.$post({ json: { age: 'old' } })
client.tree.$post({ json: { tree: { a: [1, { b: null }] } } })
client.list.$post({ json: [1, 2] })
client.plain.$post({ json: { a: 1 }, form: { a: 'x', b: file } })

export const plainMiddleware: MiddlewareHandler = withData(post)

new Hono<{ Variables: { user: string } }>().post(
  '/:id',
  withData(photos, {
    owner: (c: Context<{ Variables: { user: string } }>) => c.var.user,
    current: async (c) => ({ id: c.req.param('id') }),
  }),
  async (c) => (c.var.dropped[0].key ? (await c.var.refuse({ rank: 'Taken' })).toResponse() : c.body(null)),
)

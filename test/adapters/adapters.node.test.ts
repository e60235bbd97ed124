import { Hono } from 'hono'
import { AutoRouter, Router } from 'itty-router'
import { withData as honoData } from 'partwise/hono'
import { withData as ittyData } from 'partwise/itty'
import { describe, expect, it } from 'vitest'
import { z } from 'zod'
import { formData, json, ORIGIN, png, post, watchedSink } from '../schema/support.ts'

const schema = z.object({ user: z.string(), age: z.int(), photo: z.file().optional() })
const reply = (data, { files }) => Response.json({ ...data, photo: data.photo?.type, files: files.length })
const failed = () => new Response('handled', { status: 500 })

const APPS = {
  'itty-router': Router({ catch: failed }).post(
    '/:user',
    ittyData(schema, (_, env) => ({ sink: env.sink })),
    ({ data, parsed }) => reply(data, parsed),
  ),
  Hono: new Hono().onError(failed).post(
    '/:user',
    honoData(schema, (c) => ({ sink: c.env.sink })),
    (c) => reply(c.var.data, c.var.parsed),
  ),
}

for (const [name, app] of Object.entries(APPS)) {
  describe(`withData for ${name}`, () => {
    const upload = () =>
      post(
        formData([
          ['user', 'eve'],
          ['age', '36'],
          ['photo', png()],
        ]),
        {},
        '/Ad%C3%A1%2541',
      )

    it('binds the body and the decoded path parameters, with a sink from the environment', async () => {
      const sink = watchedSink()
      const response = await app.fetch(upload(), { sink })
      expect(await response.json()).toEqual({ user: 'Adá%41', age: 36, photo: 'image/png', files: 1 })
      expect(sink.held.size).toBe(1)
    })

    it('answers invalid data and an unreadable body with a problem', async () => {
      const invalid = await app.fetch(json({ age: 'x' }, '/ada'), {})
      expect(await invalid.json()).toMatchObject({ status: 422, issues: [{ path: 'age' }] })
      expect((await app.fetch(post('text', { 'content-type': 'text/plain' }, '/ada'), {})).status).toBe(415)
    })

    it("hands the cleanup to the context's waitUntil", async () => {
      const context = {
        kept: [],
        waitUntil(work) {
          this.kept.push(work)
        },
      }
      await app.fetch(upload(), { sink: watchedSink() }, context)
      expect(await Promise.all(context.kept)).toEqual([undefined])
    })

    it("leaves a failed sink to the router's error handler", async () => {
      const sink = { open: () => Promise.reject(new Error('down')) }
      expect(await (await app.fetch(upload(), { sink })).text()).toBe('handled')
    })
  })
}

it("reads the query of a request without a body through AutoRouter's proxy", async () => {
  const app = AutoRouter().get('/:user', ittyData(schema), ({ data }) => data)
  const response = await app.fetch(new Request(`${ORIGIN}/ada?age=36`))
  expect(await response.json()).toEqual({ user: 'ada', age: 36 })
})

import { mkdtempSync, rmSync } from 'node:fs'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { Hono } from 'hono'
import { Router } from 'itty-router'
import { withData as honoData } from 'partwise/hono'
import { withData as ittyData } from 'partwise/itty'
import { resumableHandler } from 'partwise/resumable'
import { diskStore } from 'partwise/resumable/disk'
import { afterAll, describe, expect, it } from 'vitest'
import { z } from 'zod'
import { formData, png, post } from '../schema/support.ts'

const directory = mkdtempSync(join(tmpdir(), 'partwise-adapters-'))
afterAll(() => rmSync(directory, { recursive: true }))

const userOf = (request: Request) => request.headers.get('x-user')
const drafts = resumableHandler({
  store: diskStore({ directory }),
  basePath: '/files',
  drafts: true,
  authorize: (request) => ({ owner: userOf(request) }),
})
const schema = z.object({ age: z.int(), photo: z.file() })
const records = new Map()

async function save(user, { data, dropped, refuse }) {
  if (data.age > 150) return (await refuse({ age: 'Too old' })).toResponse()
  records.set(user, JSON.parse(JSON.stringify(data)))
  return Response.json({ key: data.photo.key, dropped: dropped.map(({ key }) => key) })
}

const valuesFor = (request) => ({ drafts, owner: userOf(request), current: records.get(userOf(request)) })
const functionsOf = (requestIn) => ({
  drafts,
  owner: async (first) => userOf(requestIn(first)),
  current: async (first) => records.get(userOf(requestIn(first))),
})
const hono = (options) =>
  new Hono().post('/', honoData(schema, options), (c) => save(userOf(c.req.raw), c.var))
const itty = (options) =>
  Router().post('/', ittyData(schema, options), (request) => save(userOf(request), request))

describe.each([
  ['Hono, with a function for the options', hono((c) => valuesFor(c.req.raw))],
  ['Hono, with functions in the options', hono(functionsOf((c) => c.req.raw))],
  ['itty-router, with a function for the options', itty(valuesFor)],
  ['itty-router, with functions in the options', itty(functionsOf((request) => request))],
])('withData for %s', (_, app) => {
  async function submit(user, age, photo) {
    const request = post(formData(Object.entries({ age, photo })), { 'x-user': user })
    return (await app.fetch(request)).json()
  }
  const GONE = { issues: [{ path: 'photo', code: 'file_gone' }] }

  it.each(['x', '200'])(
    'keeps a file as a draft when the age %s is refused, for its owner alone',
    async (age) => {
      const { draft } = (await submit('ada', age, png())).drafts.photo
      expect(await submit('eve', '36', draft)).toMatchObject(GONE)
      expect(await submit('ada', '36', draft)).toMatchObject({ key: expect.any(String) })
    },
  )

  it("keeps or replaces the file of the caller's own record", async () => {
    const { key } = await submit('bob', '36', png())
    expect(await submit('eve', '37', key)).toMatchObject(GONE)
    expect(await submit('bob', '37', key)).toEqual({ key, dropped: [] })
    expect((await submit('bob', '38', png())).dropped).toEqual([key])
  })
})

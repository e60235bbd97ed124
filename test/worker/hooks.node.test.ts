import { describe, expect, it } from 'vitest'
import { formOf, problemOf, TOKEN, useService } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const service = useService({
  entry: 'test/worker/support/app-worker.ts',
  bindings: () => ({ GREETING: 'hello', ALLOWED_ORIGINS: '*' }),
})

function post(user, { text = 'hello', terms = {}, headers, bearer = null } = {}) {
  return service.fetch('/media/upload', {
    method: 'POST',
    body: formOf({ file: new File([text], 'a.txt') }),
    bearer,
    headers: { ...(user && { cookie: `user=${user}` }), 'x-terms': JSON.stringify(terms), ...headers },
  })
}
const seenOf = async (user) => (await service.fetch('/seen', { headers: { cookie: `user=${user}` } })).json()

describe('authorize', () => {
  it("lets in the app's users, on its terms, and nobody else", async () => {
    expect(await (await post('ada')).json()).toMatchObject({
      subject: 'ada',
      metadata: { greeting: 'hello' },
    })
    expect((await post('ada', { terms: { maxBytes: 4 } })).status).toBe(413)
    expect((await post('ada', { terms: { accept: ['image/*'] } })).status).toBe(415)
    expect((await post(undefined)).status).toBe(401)
  })

  it('allows uploading only', async () => {
    const { id } = await (await post('ada')).json()
    const options = { bearer: null, headers: { cookie: 'user=ada' } }
    expect((await service.fetch('/media/uploads', options)).status).toBe(401)
    expect((await service.fetch(`/media/uploads/${id}`, { method: 'DELETE', ...options })).status).toBe(401)
  })

  it("gives way to the token and to a ticket, but is asked about the app's own JWT", async () => {
    const subjectWith = async (bearer) => (await (await post('ada', { bearer })).json()).subject
    expect(await subjectWith(TOKEN)).toBeUndefined()
    expect(await subjectWith(signTicket({ sub: 'bob' }))).toBe('bob')
    expect(await subjectWith(signTicket({}, { secret: "the app's" }))).toBe('ada')
  })

  it("does not let another site post a form with the user's cookie", async () => {
    expect((await post('ada', { headers: { origin: 'https://elsewhere.example' } })).status).toBe(403)
    expect((await post('ada', { headers: { origin: service.origin } })).status).toBe(201)
  })

  it('may redirect to a path', async () => {
    const response = await post('ada', { terms: { redirect: '/thanks' } })
    expect(response.headers.get('location')).toContain(`${service.origin}/thanks?id=`)
  })

  it('fails on a misspelt term, and names it in the log', async () => {
    expect((await post('ada', { terms: { max_bytes: 1 } })).status).toBe(500)
    await expect.poll(() => service.logs.join()).toContain('max_bytes')
    expect(await service.keys()).toEqual([])
  })
})

describe('onUpload', () => {
  it('gets the submission and can read its files', async () => {
    const { deleteUrl, ...submission } = await (await post('cy', { terms: { public: true } })).json()
    expect(await seenOf('cy')).toEqual([{ submission, text: 'hello' }])
  })

  it.each([
    ['spam', { status: 422, error: 'No spam, please' }],
    ['crash', { status: 500, code: 'internal_error' }],
  ])('keeps nothing when it throws for %s, and does not use up "once"', async (text, problem) => {
    const terms = { once: true, jti: text }
    expect(await problemOf(await post('dee', { text, terms }))).toMatchObject(problem)
    expect(await service.keys()).toEqual([])
    expect((await post('dee', { terms })).status).toBe(201)
  })

  it('runs for only one of the uploads that race for "once"', async () => {
    await Promise.all([1, 2, 3, 4].map(() => post('eli', { terms: { once: true, jti: 'race' } })))
    expect(await seenOf('eli')).toHaveLength(1)
  })
})

it('takes a body that a middleware has replaced', async () => {
  const init = { method: 'PUT', body: new Blob(['streamed']).stream(), duplex: 'half' }
  const { url } = await (await service.fetch('/media/upload/a.txt', init)).json()
  expect(await (await fetch(url)).text()).toBe('streamed')
})

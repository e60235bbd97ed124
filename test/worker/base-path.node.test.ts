import { describe, expect, it } from 'vitest'
import { formOf, problemOf, TOKEN, useService } from './support/service.ts'

// One that is also the name of a route.
const service = useService({ bindings: () => ({ BASE_PATH: '/files/' }) })
const form = () => ({ method: 'POST', body: formOf({ file: new File(['hello'], 'a.txt') }) })

describe('under a base path', () => {
  it('gives out addresses below it', async () => {
    const response = await service.fetch('/files/upload', form())
    const { id, url } = await response.json()
    expect(response.headers.get('location')).toBe(`${service.origin}/files/uploads/${id}`)
    expect(await (await fetch(url)).text()).toBe('hello')
    const ticket = await (await service.fetch('/files/tickets', { method: 'POST' })).json()
    expect(ticket.url).toBe(`${service.origin}/files/upload`)
  })

  it('keeps every link, form and redirect of the page below it', async () => {
    const headers = { origin: service.origin }
    const signIn = { method: 'POST', body: formOf({ token: TOKEN }), headers }
    const signedIn = await service.fetch('/files/sign-in', signIn)
    const cookie = signedIn.headers.get('set-cookie').split(';')[0]
    const uploaded = await service.fetch('/files/', form())
    const pages = [
      await service.fetch('/files'),
      await service.fetch('/files/', { headers: { cookie } }),
      await service.fetch('/files/nowhere', { headers: { 'sec-fetch-dest': 'document' } }),
    ]
    const markup = (await Promise.all(pages.map((page) => page.text()))).join()
    const paths = [
      ...[signedIn, uploaded].map((response) => response.headers.get('location')),
      ...markup.match(/(?<=(href|src|action)=")\/[^"]*/g),
    ]
    expect(paths.filter((path) => !path.startsWith('/files/'))).toEqual([])
    expect(paths).toContain('/files/page/main.js')
    expect((await service.fetch('/files/page/main.js')).status).toBe(200)
  })

  it.each(['/upload', '/filesupload', '/page/main.js'])('does not serve %s', async (path) => {
    expect(await problemOf(await service.fetch(path))).toMatchObject({
      status: 404,
      error: expect.stringContaining('start with /files'),
    })
  })

  it.each(['media', '/a b', '/a?b', '//a', '/a/../b'])('cannot be made for %s', async (BASE_PATH) => {
    const response = await service.fetch('/', { settings: { BASE_PATH } })
    expect(await response.text()).toContain('TypeError: basePath must be a path')
  })
})

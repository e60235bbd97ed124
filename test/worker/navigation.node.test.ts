// What a form without JavaScript gets. The pages themselves are tried in a browser.
import { describe, expect, it } from 'vitest'
import { NAVIGATION, problemOf, useService } from './support/service.ts'
import { inSeconds, signTicket } from './support/tickets.ts'

const service = useService()
const successUrl = 'https://site.example/thanks?lang=en#top'
const post = (claims, headers = NAVIGATION, size = 5) =>
  service.post(
    { file: new File(['x'.repeat(size)], 'a.txt'), note: 'What I typed' },
    { bearer: signTicket(claims), headers },
  )
const kindOf = ({ status, headers }) => [status, headers.get('location') ?? headers.get('content-type')]
const PAGE = 'text/html; charset=utf-8'

describe('a navigation to /upload', () => {
  it.each([NAVIGATION, { 'sec-fetch-dest': 'iframe' }, { accept: NAVIGATION.accept }])(
    'gets a page with %j',
    async (headers) => {
      expect(kindOf(await post({}, headers))).toEqual([201, PAGE])
      expect(kindOf(await post({ maxBytes: 1 }, headers))).toEqual([413, PAGE])
    },
  )

  it.each([
    { accept: NAVIGATION.accept, 'sec-fetch-dest': 'empty' },
    { accept: 'text/html, image/gif, image/jpeg, *; q=.2, */*; q=.2' },
  ])('is not seen in %j', async (headers) => {
    expect(await problemOf(await post({ maxBytes: 1 }, headers))).toMatchObject({
      limit: 'fileBytes',
      filename: 'a.txt',
      max: 1,
    })
  })
})

describe('successUrl', () => {
  it('can be minted, and is followed as it is spelt', async () => {
    const minted = await service.fetch('/tickets', {
      method: 'POST',
      body: new URLSearchParams({ successUrl }),
    })
    const response = await service.post(
      { a: '1' },
      { bearer: (await minted.json()).ticket, headers: NAVIGATION },
    )
    expect(kindOf(response)).toEqual([303, successUrl])
    expect(await service.keys()).toHaveLength(1)
  })

  it.each([
    [{ maxBytes: 2_000_000 }, 413],
    [{ accept: ['image/*'] }, 415],
    [{ exp: inSeconds(-5000) }, 401],
  ])('is not followed under %j, and the page has what was typed after the file', async (claims, status) => {
    const response = await post({ successUrl, ...claims }, NAVIGATION, 3_000_000)
    expect(kindOf(response)).toEqual([status, PAGE])
    expect(await response.text()).toContain('What I typed')
    expect(await service.keys()).toEqual([])
  })

  it('leaves errors to redirect, and to JSON for a client that asks for it', async () => {
    const terms = { successUrl, maxBytes: 1 }
    const redirect = 'https://site.example/form'
    expect(kindOf(await post({ ...terms, redirect }))).toEqual([303, `${redirect}?error=limit_exceeded`])
    expect(kindOf(await post(terms, { accept: 'application/json' }))).toEqual([413, 'application/json'])
    expect(kindOf(await post(terms, {}))).toEqual([413, PAGE])
  })

  it.each([{ successUrl }, { redirect: successUrl }])('gives way to Prefer, as %j', async (terms) => {
    const prefer = { prefer: 'return=representation' }
    expect(await (await post(terms, prefer)).json()).toHaveProperty('deleteUrl')
    expect(await problemOf(await post({ ...terms, maxBytes: 1 }, prefer))).toMatchObject({ status: 413 })
  })

  it('must be a full URL, and leaves the claim success_url to apps', async () => {
    expect(await problemOf(await post({ successUrl: 'javascript:alert(1)' }, {}))).toMatchObject({
      code: 'bad_ticket',
    })
    expect((await post({ success_url: 1 }, {})).status).toBe(201)
  })
})

it('names the same sender for the same user, and nobody without a credential', async () => {
  const senderOf = async (claims) =>
    (await (await service.fetch('/sender', { bearer: signTicket(claims) })).json()).sender
  expect(await senderOf({ sub: 'ada', maxBytes: 1 })).toBe(await senderOf({ sub: 'ada' }))
  expect(await senderOf({ sub: 'bob' })).not.toBe(await senderOf({ sub: 'ada' }))
  expect((await service.fetch('/sender', { bearer: null })).status).toBe(401)
})

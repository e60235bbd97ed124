import { expect, it } from 'vitest'
import { formOf, useService } from './support/service.ts'
import { signTicket } from './support/tickets.ts'

const service = useService()

async function pageAfter(ticket, body) {
  const headers = { 'sec-fetch-dest': 'document' }
  return (
    await service.fetch(`/upload?ticket=${ticket}`, { method: 'POST', body, headers, bearer: null })
  ).text()
}

it('names the kinds that would do, and hands back the fields after a refused file, but no password', async () => {
  const fields = { cv: new File(['hi'], '<cv>.txt'), note: '</textarea>', 'user[password]': 'hunter2' }
  const page = await pageAfter(signTicket({ accept: ['image/*', 'application/pdf'] }), formOf(fields))
  expect(page).toContain('This form takes images and PDF files.')
  expect(page).toContain('&lt;/textarea&gt;</textarea>')
  expect(page).toContain('<input type="password" name="user[password]">')
  expect(page).not.toMatch(/hunter2|<cv>/)
})

it('tells a guest that a link was cut short, with the text to copy and no way to send it', async () => {
  const page = await pageAfter('abc', new URLSearchParams({ message: 'Grüße' }))
  expect(page).toMatch(/This link does not work.*readonly>\nGrüße</s)
  expect(page).not.toMatch(/<form|Sign in/)
})

it('offers no form that lacks some of what was typed', async () => {
  const page = await pageAfter(
    signTicket({ maxFiles: 0 }),
    formOf({ cv: new File(['hi'], 'a.txt'), long: 'x'.repeat(300_000) }),
  )
  expect(page).toContain('Back button')
  expect(page).not.toContain('<form')
})

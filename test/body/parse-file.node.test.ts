import { parseFile } from 'partwise'
import { expect, it, vi } from 'vitest'

it('cancels the body and ends its cleanup when the Content-Disposition is malformed', async () => {
  const cancel = vi.fn()
  const waitUntil = vi.fn()
  const headers = new Headers({ 'content-disposition': 'attachment; filename="never closed' })
  const parsing = parseFile({ headers, body: new ReadableStream({ cancel }) }, { waitUntil })
  await expect(parsing).rejects.toMatchObject({ code: 'malformed_body' })
  await expect(waitUntil.mock.calls[0][0]).resolves.toBeUndefined()
  expect(cancel).toHaveBeenCalledOnce()
})

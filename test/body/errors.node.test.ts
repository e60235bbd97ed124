import { parseBody, parseFile } from 'partwise'
import { expect, it } from 'vitest'
import { plainMessage } from '../../src/errors.ts'
import { failureOf, file, form, source } from '../support/requests.ts'

const FORM = form(file('f', 'one.txt', 'x'.repeat(600)), file('f', 'two.txt', 'x'.repeat(900)))

it.each([
  [{ limits: { fileBytes: 800 } }, { limit: 'fileBytes', max: 800 }],
  [{ files: { f: { maxBytes: 700 } } }, { limit: 'fileBytes', max: 700 }],
  [{ files: { f: { maxCount: 1 } } }, { limit: 'files', max: 1 }],
  [{ limits: { totalBytes: 1000 } }, { limit: 'totalBytes', max: 1000 }],
  [{ limits: { memoryBytes: 1000 } }, { limit: 'memoryBytes', max: 1000 }],
  [{ accept: ['image/*'] }, { code: 'file_type_refused', filename: 'one.txt' }],
  [{ files: {} }, { code: 'unexpected_file', filename: 'one.txt' }],
])('names the file and the figure under %j', async (options, expected) => {
  expect(await failureOf(parseBody(source(FORM), options))).toMatchObject({
    filename: 'two.txt',
    ...expected,
  })
})

it.each(['fileBytes', 'totalBytes'])(
  'names a whole body that is over %s, without reading it',
  async (limit) => {
    const request = source('x'.repeat(10), 'text/plain', { 'content-length': '10' })
    const error = await failureOf(parseFile(request, { filename: 'dir/a.txt', limits: { [limit]: 9 } }))
    expect(error).toMatchObject({ limit, max: 9, filename: 'a.txt' })
    expect([request.seen.bytes, plainMessage(error)]).toEqual([0, 'The body is larger than 9 bytes'])
  },
)

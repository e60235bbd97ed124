import { parseBody, type Sink } from 'partwise'
import { DROPPED } from './dropped.ts'
import type { Parse } from './parse.ts'

export const partwiseForm: Parse = async (request, check) => {
  const sink: Sink = {
    open({ field, filename }) {
      const file = check.file(field, filename)
      return { write: (chunk) => file.write(chunk), close: () => DROPPED, abort() {} }
    },
  }
  const { entries } = await parseBody(request, { sink })
  for (const [name, value] of entries) if (typeof value === 'string') check.field(name, value)
}

export const partwiseValue: Parse = async (request, check) => check.value((await parseBody(request)).value)

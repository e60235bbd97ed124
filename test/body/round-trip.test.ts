import { parseMultipartStream } from '@mjackson/multipart-parser'
import * as fc from 'fast-check'
import { parseBody, readParts } from 'partwise'
import { expect, it } from 'vitest'
import { cut, source, textOf } from '../support/requests.ts'

// No ";" or "=" in names: Deno's own parser misreads them.
const word = fc
  .string({ unit: fc.constantFrom(..."abz09 _-'&é日😀"), minLength: 1, maxLength: 8 })
  .map((text) => `n${text}n`)
const text = fc.string({
  unit: fc.oneof(fc.constantFrom('\r\n', '--', '"', '%'), fc.string({ unit: 'grapheme', maxLength: 3 })),
})
const content = fc.oneof(fc.uint8Array({ maxLength: 1500, size: 'max' }), fc.uint8Array({ min: 10, max: 13 }))
const fields = fc.array(fc.tuple(word, fc.oneof(text, fc.record({ filename: word, content }))), {
  minLength: 1,
  maxLength: 6,
})
const offsets = fc.array(fc.nat(), { maxLength: 12 })

async function encode(body, offsets) {
  const request = new Request('http://localhost/', { method: 'POST', body })
  const type = request.headers.get('content-type')
  const bytes = new Uint8Array(await request.arrayBuffer())
  return {
    bytes,
    type,
    open: () =>
      source(
        cut(
          bytes,
          offsets.map((at) => at % (bytes.length + 1)),
        ),
        type,
      ),
  }
}

const fileAs = (filename, bytes) => ({ filename, content: textOf(new Uint8Array(bytes)) })

const readers = {
  async parseBody({ open }) {
    const { entries } = await parseBody(open())
    return entries.map(async ([name, value]) => [
      name,
      value.bytes ? fileAs(value.filename, await value.bytes()) : value,
    ])
  },
  async readParts({ open }) {
    const entries = []
    for await (const part of readParts(open())) {
      entries.push([part.name, part.filename ? fileAs(part.filename, await part.bytes()) : await part.text()])
    }
    return entries
  },
  async native({ bytes, type }) {
    const form = await new Response(bytes, { headers: { 'content-type': type } }).formData()
    return [...form].map(async ([name, value]) => [
      name,
      value.arrayBuffer ? fileAs(value.name, await value.arrayBuffer()) : value,
    ])
  },
  async mjackson({ bytes, type }) {
    const entries = []
    for await (const part of parseMultipartStream(source(bytes).body, {
      boundary: /boundary="?([^"]+)/.exec(type)[1],
    })) {
      entries.push([part.name, part.filename ? fileAs(part.filename, part.bytes) : part.text])
    }
    return entries
  },
}

it("reads any form from the runtime's FormData, cut anywhere, as its peers do", async () => {
  const comesBack = fc.asyncProperty(fields, offsets, async (fields, offsets) => {
    const form = new FormData()
    for (const [name, value] of fields) {
      form.append(name, typeof value === 'string' ? value : new File([value.content], value.filename))
    }
    const encoded = await encode(form, offsets)
    const sent = fields.map(([name, value]) => [
      name,
      value.filename ? fileAs(value.filename, value.content) : value,
    ])
    for (const [reader, read] of Object.entries(readers)) {
      expect({ reader, entries: await Promise.all(await read(encoded)) }).toEqual({ reader, entries: sent })
    }
  })
  await fc.assert(comesBack, { seed: 5, numRuns: 200 })
})

it("reads any form from the runtime's URLSearchParams, cut anywhere", async () => {
  const comesBack = fc.asyncProperty(fc.array(fc.tuple(text, text)), offsets, async (entries, offsets) => {
    const { open } = await encode(new URLSearchParams(entries), offsets)
    expect((await parseBody(open(), { nest: false })).entries).toEqual(entries)
  })
  await fc.assert(comesBack, { seed: 6, numRuns: 200 })
})

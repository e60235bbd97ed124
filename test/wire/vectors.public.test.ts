import { createHash } from 'node:crypto'
import { existsSync, readFileSync } from 'node:fs'
import { parseBody } from 'partwise'
import { describe, expect, it } from 'vitest'
import { parseMediaType } from '../../src/wire/media-type.ts'
import { inChunksOf, source, URLENCODED, utf8 } from '../support/requests.ts'

const DATA = new URL('../../../shared/data/', import.meta.url)
const read = (path) => new Uint8Array(readFileSync(new URL(path, DATA)))
const readJson = (path) => (existsSync(DATA) ? JSON.parse(new TextDecoder().decode(read(path))) : [])

function serialize({ essence, parameters }) {
  const quoted = (value) =>
    /^[\w!#$%&'*+.^`|~-]+$/.test(value) ? value : `"${value.replace(/["\\]/g, '\\$&')}"`
  return [essence, ...Array.from(parameters, ([name, value]) => `${name}=${quoted(value)}`)].join(';')
}

async function described([name, value]) {
  if (typeof value === 'string') return { kind: 'field', name, value }
  const { declaredType: type, size } = value
  // multiparty expects HTML entities in filenames to be decoded, which partwise leaves as they are.
  const filename = value.filename.replace(/&#(\d+);/g, (_, code) => String.fromCodePoint(code))
  return {
    kind: 'file',
    name,
    filename,
    type,
    size,
    sha1: createHash('sha1')
      .update(await value.bytes())
      .digest('hex'),
  }
}

describe.skipIf(!existsSync(DATA))('public test files', () => {
  it('reads the urlencoded vectors of web-platform-tests', async () => {
    for (const { input, output } of readJson('wpt/urlencoded-parser.json')) {
      const { entries } = await parseBody(source(utf8(input), URLENCODED), { fallbackCharset: 'utf-8' })
      expect({ input, entries }).toEqual({ input, entries: output })
    }
  })

  it('reads their Content-Type vectors', () => {
    const vectors = [...readJson('wpt/mime-types.json'), ...readJson('wpt/generated-mime-types.json')]
    for (const { input, output } of vectors.filter((vector) => typeof vector === 'object')) {
      const type = parseMediaType(input)
      expect({ input, output: type ? serialize(type) : null }).toEqual({ input, output })
    }
  })

  for (const folder of ['werkzeug', 'multiparty']) {
    for (const { file, contentType, bodyOffset, parts } of readJson(`${folder}/cases.json`)) {
      it(`reads ${folder}/${file}`, async () => {
        const body = read(`${folder}/${file}`).subarray(bodyOffset)
        for (const size of [body.length, 1, 7]) {
          const { entries } = await parseBody(source(inChunksOf(size, body), contentType))
          // One capture's test names only its file.
          const named = entries.filter(
            ([name]) => parts.length === 0 || parts.some((part) => part.name === name),
          )
          expect(await Promise.all(named.map(described))).toMatchObject(parts)
        }
      })
    }
  }
})

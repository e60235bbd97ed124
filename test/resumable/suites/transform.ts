import { describe, expect, it } from 'vitest'
import {
  create,
  KIB,
  MIB,
  offsetAt,
  patch,
  pngOf,
  sendAhead,
  sha256,
  submit,
  tus,
} from '../support/clients.ts'

const SMALL = pngOf(1500)
const LARGE = pngOf(5 * MIB + KIB)

export function transformSuite(server) {
  const storedFiles = async () => (await server.control('keys')).filter((key) => !key.endsWith('.json'))

  describe('a transform', () => {
    it.each([
      ['small', SMALL],
      ['large', LARGE],
    ])('takes the place of a %s file once that is whole', async (_, bytes) => {
      await server.control('reset', { transform: 'behead', accept: ['image/png'] })
      const url = await create(server.endpoint, bytes.length)
      await patch(url, 0, bytes.subarray(0, 700))
      await patch(url, 700, bytes.subarray(700))
      const { value, stored } = await (await fetch(url)).json()
      const hash = sha256(bytes.subarray(16))
      expect(value.file).toMatchObject({
        type: 'application/octet-stream',
        size: bytes.length - 16,
        sha256: hash,
      })
      expect([stored, await offsetAt(url), await storedFiles()]).toEqual([
        hash,
        bytes.length,
        [value.file.key],
      ])
    })

    it.each([undefined, 'same'])('can leave a file as it is, under the key %s', async (key) => {
      await server.control('reset', { transform: 'leave', key })
      const { value, stored } = await (await fetch(await sendAhead(server.endpoint, SMALL))).json()
      expect(value.file).toMatchObject({ type: 'image/png', size: 1500, sha256: sha256(SMALL) })
      expect([stored, await storedFiles()]).toEqual([sha256(SMALL), [key ?? value.file.key]])
    })

    it.each([
      ['refuse', 422, LARGE],
      ['endless', 413, SMALL],
    ])(
      '"%s" ends the upload with %i, and leaves the file that has the key',
      async (transform, status, bytes) => {
        await server.control('reset', { transform, key: 'same', limits: { fileBytes: bytes.length } })
        const url = await create(server.endpoint, bytes.length)
        await server.control('configure', { transform: null })
        await sendAhead(server.endpoint, pngOf(600))
        await server.control('configure', { transform })
        expect([(await patch(url, 0, bytes)).status, (await tus('HEAD', url)).status]).toEqual([status, 404])
        expect([await storedFiles(), await server.control('hash', 'same')]).toEqual([
          ['same'],
          sha256(pngOf(600)),
        ])
      },
    )

    it('changes a draft once, and the rules judge what was sent', async () => {
      await server.control('reset', { transform: 'behead', drafts: true })
      const { drafts } = await submit(server.endpoint, '', [await sendAhead(server.endpoint, SMALL), SMALL])
      const { saved } = await submit(server.endpoint, 'Ada', drafts)
      const changed = { type: 'application/octet-stream', size: 1484, sha256: sha256(SMALL.subarray(16)) }
      expect(saved).toMatchObject([changed, changed])
      for (const { key } of saved) expect(await server.control('hash', key)).toBe(changed.sha256)
    })
  })
}

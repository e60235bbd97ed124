import { beforeEach, describe, expect, it } from 'vitest'
import { create, metadataOf, patch, pngOf, sendAhead, sha256, tus } from '../support/clients.ts'

const [A, B] = [pngOf(1500, 1), pngOf(900, 2)]

export function keysSuite(server, store) {
  describe('uploads with one key', () => {
    beforeEach(() => server.control('reset', { key: 'same' }))

    it('bring back the earlier file when onComplete refuses the later', async () => {
      await sendAhead(server.endpoint, A)
      const url = await create(server.endpoint, B.length, {
        'upload-metadata': metadataOf({ refuse: 'yes' }),
      })
      expect((await patch(url, 0, B)).status).toBe(422)
      expect(await server.control('hash', 'same')).toBe(sha256(A))
    })

    it("never give a repeated onComplete the other's bytes", async () => {
      const url = await create(server.endpoint, A.length)
      await server.control('plan', { on: 'record', mode: 'fail' })
      expect((await patch(url, 0, A)).status).toBe(500)
      await sendAhead(server.endpoint, B)
      // Only a disk still has the first one's bytes.
      const [status, files] = store === 'disk' ? [200, [B, A]] : [410, [B]]
      expect((await tus('HEAD', url)).status).toBe(status)
      const records = Object.values((await server.control('report')).records)
      expect(records.map(({ stored, value }) => [stored, value.file.size])).toEqual(
        files.map((bytes) => [sha256(bytes), bytes.length]),
      )
      expect(await server.control('hash', 'same')).toBe(sha256(files.at(-1)))
    })
  })
}

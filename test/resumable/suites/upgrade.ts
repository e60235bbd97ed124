import { describe, expect, it } from 'vitest'
import { bytesOf } from '../release/bytes.ts'
import RECORDED from '../release/version-2.json' with { type: 'json' }
import { offsetAt, patch, sha256 } from '../support/clients.ts'

export function upgradeSuite(server, store) {
  describe.each(Object.entries(RECORDED[store]))('an upload that version 0.1 left %s', (_, upload) => {
    const { offset, length = 1500 } = upload.state

    it('goes on from where it was', async () => {
      const url = `${server.endpoint}/${await server.control('restore', upload)}`
      expect(await offsetAt(url)).toBe(offset)
      expect((await patch(url, offset, bytesOf(offset, length), { 'upload-length': length })).status).toBe(
        204,
      )
      const hash = sha256(bytesOf(0, length))
      expect(await (await fetch(url)).json()).toMatchObject({
        stored: hash,
        context: { user: 7 },
        value: {
          about: { n: 1 },
          file: { filename: 'été.txt', type: 'text/plain', size: length, sha256: hash },
        },
      })
    })

    it('is removed when it expires, unless the app takes it', async () => {
      await server.control('restore', upload)
      await server.control('skipTime', 25 * 60 * 60 * 1000)
      await server.control('sweep')
      expect(await server.control('keys')).toEqual(offset === length ? [upload.state.file.key] : [])
    })
  })
}

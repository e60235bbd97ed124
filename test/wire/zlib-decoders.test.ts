import { parseBody, parseFile } from 'partwise'
import { describe, expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import * as make from '../support/requests.ts'

const { bytesOf, failureOf, MIB, source, textOf, URLENCODED } = make
const zlib = globalThis.process?.getBuiltinModule?.('node:zlib')
const COMPRESSORS = {
  br: zlib && ((bytes) => zlib.brotliCompressSync(bytes, { params: { 1: 2 } })),
  zstd: zlib?.zstdCompressSync,
}

for (const [encoding, compress] of Object.entries(COMPRESSORS)) {
  const headers = { 'content-encoding': encoding }
  const packed = (text) => textOf(compress(bytesOf(text)))
  const outcome = (body) => parsed(body, URLENCODED, {}, headers)

  describe(`Content-Encoding ${encoding}`, () => {
    if (!compress) {
      it('is refused unread, as this runtime has no decoder', async () => {
        const request = source('x', URLENCODED, headers)
        expect((await failureOf(parseBody(request))).status).toBe(415)
        expect(request.seen).toEqual({ bytes: 0, isCancelled: true })
      })
      return
    }

    it('is read however it is cut', async () => {
      expect((await outcome(packed('a=1&b=2'))).value).toEqual({ a: 1, b: 2 })
      expect((await outcome(packed(''))).value).toEqual({})
      expect((await outcome('')).value).toEqual({})
    })

    it('gives a large file whole', async () => {
      const content = make.noise(2 * MIB).fill(0, 300_000, 900_000)
      const chunks = make.inChunksOf(70_000, new Uint8Array(compress(content)))
      const { files } = await parseFile(source(chunks, null, headers))
      expect(await make.sha256(await files[0].bytes())).toBe(await make.sha256(content))
    })

    it('never takes a cut-off body for a whole one', async () => {
      for (const whole of [packed('a=1&b=2'), packed('a=1&b=2&'.repeat(30))]) {
        for (let length = 1; length < whole.length; length++) {
          const error = await failureOf(parseBody(source(whole.slice(0, length), URLENCODED, headers)))
          expect([length, error.code]).toEqual([length, 'truncated_body'])
        }
      }
    })

    it('refuses other bytes, also after the end', async () => {
      for (const body of ['hello, this is plain', `${packed('a=1')}&b=2&c=3&d=4&e=5`]) {
        expect((await outcome(body)).error.code).toBe('malformed_body')
      }
    })

    it('applies the limits to what is decoded', async () => {
      const request = source(make.thenStall(compress(new Uint8Array(20 * MIB))), null, headers)
      const error = await failureOf(parseFile(request, { limits: { totalBytes: MIB } }))
      expect([error.limit, request.seen.isCancelled]).toEqual(['totalBytes', true])
    })

    it('times out a client that stalls', async () => {
      const request = source(make.thenStall(packed('a=1&b=2').slice(0, 6)), URLENCODED, headers)
      expect((await failureOf(parseBody(request, { limits: { idleMs: 20 } }))).code).toBe('timeout')
    })

    if (encoding !== 'zstd') return

    it('reads every frame, with a checksum or to be skipped', async () => {
      const checked = textOf(compress(bytesOf('&b=2'), { params: { 201: 1 } }))
      const body = `${packed('a=1')}P*M\x18\x02\0\0\0hi${checked}`
      expect((await outcome(body)).value).toEqual({ a: 1, b: 2 })
    })

    it('refuses a frame that asks for more than 8 MiB of memory', async () => {
      const frame = (windowLog) => `(\xb5/\xfd\0${String.fromCharCode((windowLog - 10) << 3)}\x19\0\0a=1`
      expect((await outcome(frame(23))).value).toEqual({ a: 1 })
      expect((await outcome(frame(27))).error.code).toBe('malformed_body')
    })
  })
}

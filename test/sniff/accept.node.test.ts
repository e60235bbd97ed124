import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { isAccepted } from '../../src/sniff/accept.ts'
import { HEADS, SEEDED } from './heads.ts'

describe('isAccepted', () => {
  it.each([
    ['image/png', ['application/pdf', 'image/png']],
    ['image/png', ['image/*', '!image/svg+xml']],
    ['image/png', ['*/*']],
    ['image/png', [' Image/PNG ']],
    ['image/png', ['!video/*']],
    ['image/png', []],
    ['text/csv', ['text/csv; charset=utf-8']],
    ['image/jpeg', ['image/jpg']],
    ['image/x-icon', ['image/vnd.microsoft.icon']],
    ['audio/wav', ['audio/x-wav']],
    ['application/xml', ['text/xml']],
    ['application/zip', ['application/x-zip-compressed']],
  ])('lets %s through %j', (type, accept) => {
    expect(isAccepted(type, accept)).toBe(true)
  })

  it.each([
    ['application/pdf', ['image/*']],
    ['font/woff2', ['font/woff']],
    ['image/svg+xml', ['image/*', '!image/svg+xml']],
    ['image/svg+xml', ['!image/svg', 'image/*']],
    ['video/mp4', ['video/mp4', ' !video/*']],
    ['application/x-msdownload', ['!application/vnd.microsoft.portable-executable']],
    ['application/octet-stream', ['x-world/x-vrml']],
  ])('stops %s at %j', (type, accept) => {
    expect(isAccepted(type, accept)).toBe(false)
  })

  it.each(['png', '.', '*.png', '.png,.gif', 'image', 'image/png, image/gif', '*/png', ''])(
    'names the rule %j as a mistake, even when another rule decides',
    (rule) => {
      expect(() => isAccepted('image/png', ['image/png', rule])).toThrow(`not "${rule}"`)
    },
  )

  it('confuses no two types, and lets a denial win wherever it stands', async () => {
    const type = fc.constantFrom(...Object.keys(HEADS))
    await fc.assert(
      fc.property(type, fc.array(type, { minLength: 1 }), fc.nat(), (actual, list, at) => {
        expect(isAccepted(actual, list)).toBe(list.includes(actual))
        expect(isAccepted(actual, [actual, ...list].toSpliced(at % list.length, 0, `!${actual}`))).toBe(false)
      }),
      SEEDED,
    )
  })
})

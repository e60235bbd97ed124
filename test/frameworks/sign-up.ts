import { describe, expect, it } from 'vitest'
import { photo } from './support.ts'

/** What the sign-up recipe must do in any framework. */
export function testSignUp(app) {
  describe.each([true, false])('with JavaScript: %s', (hasScript) => {
    it('carries the errors and values of invalid input, and keeps no file', async () => {
      const { result } = await app.submit({ email: 'ada', file: photo() }, hasScript)
      expect(await result()).toEqual({
        errors: { email: ['Must be a valid email address'] },
        values: { email: 'ada' },
      })
      expect(app.stored()).toEqual([])
    })

    it('judges a file by its bytes', async () => {
      const { result } = await app.submit({ email: 'a@example.org', file: photo(20, 'text') }, hasScript)
      expect(Object.keys((await result()).errors)).toEqual(['photo'])
    })

    it('stores a file and carries its Upload to the page', async () => {
      const { result } = await app.submit({ email: 'a@example.org', file: photo(300_000) }, hasScript)
      const { user } = await result()
      expect(user.photo).toMatchObject({ filename: 'me.png', type: 'image/png', size: 300_000 })
      expect(app.stored()).toEqual([user.photo.key])
    })

    it('takes an unused file input for no file', async () => {
      const { result } = await app.submit({ email: 'a@example.org' }, hasScript)
      expect(await result()).toEqual({ user: { email: 'a@example.org' } })
    })
  })
}

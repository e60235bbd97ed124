import { resolve } from 'node:path'
import { beforeAll, describe, expect, it } from 'vitest'
import { sampleIn } from '../support/doc-samples.ts'
import { testSignUp } from './sign-up.ts'
import { BUILD_MS, photo, useApp } from './support.ts'

const NEXT = resolve('node_modules/next/dist/bin/next')

const PAGE = `'use client'
import { useActionState, useEffect } from 'react'
import { register } from './actions'

export default function Page() {
  const [state, action] = useActionState(register, null)
  useEffect(() => { window.isHydrated = true }, [])
  return <form action={action}>
    <input name="email" /><input type="file" name="photo" /><button>Send</button>
    {state && <output>{JSON.stringify(state)}</output>}
  </form>
}`

const ROUTE = `import { parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'

export const POST = (request) =>
  parseBody(request, { sink: diskSink({ directory: 'uploads' }) }).then(
    ({ files }) => Response.json(files[0]),
    (error) => error.toResponse(),
  )`

const app = useApp()

beforeAll(async () => {
  await app.install({
    'next.config.js': `export default { turbopack: { root: ${JSON.stringify(resolve('.'))} }, typescript: { ignoreBuildErrors: true } }`,
    'proxy.js': "export function proxy() {}\nexport const config = { matcher: '/upload/proxied' }",
    'app/layout.jsx': 'export default ({ children }) => <html><body>{children}</body></html>',
    'app/page.jsx': PAGE,
    // As JavaScript, or Next would set out to install its own TypeScript.
    'app/actions.js': sampleIn('frameworks', 'Next.js', 'ts').replace(/: (unknown|FormData)/g, ''),
    'app/upload/[way]/route.js': ROUTE,
  })
  await app.run(NEXT, 'build')
  await app.start(NEXT, ['start', '--hostname', '127.0.0.1', '--port', '0'])
}, BUILD_MS)

describe('a server action', () => {
  testSignUp(app)

  it('is not run for a body over 1 MB', async () => {
    const { status } = await app.submit({ email: 'a@example.org', file: photo(1_100_000) })
    expect([status >= 400, app.stored()]).toEqual([true, []])
  })
})

describe('a route handler', () => {
  async function send(way) {
    const body = new FormData()
    body.set('photo', new Blob([photo(11_000_000).buffer]), 'me.png')
    return (await fetch(`${app.origin}/upload/${way}`, { method: 'POST', body })).json()
  }

  it('takes a large file', async () => {
    expect(await send('direct')).toMatchObject({ size: 11_000_000 })
  })

  it('keeps nothing of a body that the proxy has cut', async () => {
    expect(await send('proxied')).toMatchObject({ code: 'truncated_body' })
    expect(app.stored()).toEqual([])
  })
})

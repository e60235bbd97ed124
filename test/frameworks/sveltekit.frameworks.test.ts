import { resolve } from 'node:path'
import { beforeAll, expect, it } from 'vitest'
import { sampleIn } from '../support/doc-samples.ts'
import { testSignUp } from './sign-up.ts'
import { BUILD_MS, photo, useApp } from './support.ts'

const CONFIG = `import adapter from '@sveltejs/adapter-node'
import { sveltekit } from '@sveltejs/kit/vite'

export default { plugins: [sveltekit({ adapter: adapter() })] }`

const PAGE = `<script>
  import { enhance } from '$app/forms'
  const { form } = $props()
  $effect(() => { window.isHydrated = true })
</script>
<form method="post" enctype="multipart/form-data" use:enhance>
  <input name="email"><input type="file" name="photo"><button>Send</button>
</form>
{#if form}<output>{JSON.stringify(form)}</output>{/if}`

const app = useApp()

beforeAll(async () => {
  await app.install({
    'vite.config.js': CONFIG,
    'src/app.html': '<!doctype html><head>%sveltekit.head%</head><body><div>%sveltekit.body%</div></body>',
    'src/routes/+page.svelte': PAGE,
    'src/routes/+page.server.js': sampleIn('frameworks', 'SvelteKit', 'js'),
  })
  await app.run(resolve('node_modules/vite/bin/vite.js'), 'build')
  // The adapter takes its own origin to be HTTPS unless a header says otherwise.
  await app.start('build/index.js', [], {
    HOST: '127.0.0.1',
    PORT: '0',
    PROTOCOL_HEADER: 'x-forwarded-proto',
  })
}, BUILD_MS)

testSignUp(app)

it("reports the adapter's limit as a limit", async () => {
  const { page, status } = await app.submit({ email: 'a@example.org', file: photo(600_000) }, false)
  expect([status, app.stored()]).toEqual([413, []])
  expect(await page.locator('body').innerText()).toMatch(/larger|limit/)
})

import { once } from 'node:events'
import { mkdirSync, mkdtempSync, readdirSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import { expect, it, onTestFinished } from 'vitest'
import { compilerOptions } from '../../tsconfig.json'
import { formData, note, png } from '../schema/support.ts'
import { sampleIn } from '../support/doc-samples.ts'

it('keeps the photos of a good request only, in the Express recipe', async () => {
  mkdirSync('.cache', { recursive: true })
  const folder = mkdtempSync(resolve('.cache/express-'))
  onTestFinished(() => rmSync(folder, { recursive: true }))
  const uploads = join(folder, 'uploads')
  const code = sampleIn('frameworks', 'Express', 'js')
    .replace(/(?<=from ')partwise[^']*/g, (entry) => `../../${compilerOptions.paths[entry]}`)
    .replace("'uploads'", JSON.stringify(uploads))
  writeFileSync(join(folder, 'app.js'), `${code}\nexport { app }`)
  const server = (await import(join(folder, 'app.js'))).app.listen(0, '127.0.0.1')
  onTestFinished(() => server.close().closeAllConnections())
  await once(server, 'listening')
  const post = (init) =>
    fetch(`http://127.0.0.1:${server.address().port}/albums/7`, { method: 'POST', ...init })
  const send = (...files) => post({ body: formData(files.map((file) => ['photos', file])) })

  const { id, photos } = await (await send(png())).json()
  expect(id).toBe(7)
  expect((await send(png(), note())).status).toBe(422)
  expect((await post({ body: '{', headers: { 'content-type': 'application/json' } })).status).toBe(400)
  expect(readdirSync(uploads)).toEqual([photos[0].key])
})

// Runs the recipes of docs/transform.md as they are written there.
import { mkdirSync, mkdtempSync, readdirSync, readFileSync, rmSync, writeFileSync } from 'node:fs'
import { join, resolve } from 'node:path'
import exifr from 'exifr'
import sharp from 'sharp'
import { afterAll, beforeAll, describe, expect, it } from 'vitest'
import { compilerOptions } from '../../tsconfig.json'
import { sampleIn } from '../support/doc-samples.ts'
import { failureOf } from '../support/requests.ts'
import { startWorker } from '../support/workerd.ts'

// Inside the project, so that a recipe's imports resolve.
mkdirSync('.cache', { recursive: true })
const folder = resolve(mkdtempSync('.cache/recipes-'))
afterAll(() => rmSync(folder, { recursive: true }))

function recipe(heading: string) {
  const path = join(folder, `${heading.replace(/\W/g, '')}.ts`)
  const sourceOf = (entry) => resolve(compilerOptions.paths[entry][0])
  writeFileSync(path, sampleIn('transform', heading, 'ts').replace(/(?<=from ')partwise[^']*/g, sourceOf))
  return path
}

const RED = { create: { width: 1000, height: 1000, channels: 3, background: 'red' } }
const POSITION = {
  GPSLatitudeRef: 'N',
  GPSLatitude: '51/1 30/1 0/1',
  GPSLongitudeRef: 'E',
  GPSLongitude: '7/1 0/1 0/1',
}

/** As a phone that is held upright stores it: on its side, with the red top at the left, and a position. */
const photo = await sharp({ create: { ...RED.create, width: 2000, background: 'blue' } })
  .composite([{ input: RED, left: 0, top: 0 }])
  .withExif({ IFD3: POSITION })
  .withMetadata({ orientation: 6 })
  .jpeg()
  .toBuffer()
const damaged = photo.subarray(0, 700)

function post(bytes) {
  const body = new FormData()
  body.set('photo', new File([bytes], 'photo.jpg', { type: 'image/jpeg' }))
  return { method: 'POST', body }
}

async function expectCleanAndUpright(upload, stored: Buffer) {
  expect(upload).toMatchObject({ type: 'image/webp', size: stored.length })
  const { width, height, exif, xmp, orientation } = await sharp(stored).metadata()
  expect({ width, height, exif, xmp, orientation }).toEqual({ width: 800, height: 1600 })
  const redAt = async (top) =>
    (await sharp(stored).extract({ left: 400, top, width: 1, height: 1 }).raw().toBuffer())[0]
  expect([(await redAt(100)) > 200, (await redAt(1500)) > 200]).toEqual([true, false])
}

it('begins with a photo that has a position and lies on its side', async () => {
  expect([await exifr.gps(photo), await exifr.orientation(photo)]).toEqual([
    { latitude: 51.5, longitude: 7 },
    6,
  ])
})

describe('the sharp recipe', () => {
  const save = async (bytes, directory) => {
    const { savePhoto } = await import(recipe('With sharp, on a server'))
    return savePhoto(new Request('http://localhost/', post(bytes)), directory)
  }

  it('stores a small, upright picture without the position', async () => {
    const directory = join(folder, 'good')
    const { value } = await save(photo, directory)
    await expectCleanAndUpright(value.photo, readFileSync(join(directory, value.photo.key)))
  })

  it('refuses a damaged picture, and stores nothing', async () => {
    const directory = mkdtempSync(join(folder, 'bad'))
    expect(await failureOf(save(damaged, directory))).toMatchObject({ status: 415, field: 'photo' })
    expect(readdirSync(directory)).toEqual([])
  })
})

describe('the Images recipe', () => {
  let worker
  let bucket
  beforeAll(async () => {
    const options = { r2Buckets: ['UPLOADS'], images: { binding: 'IMAGES' } }
    worker = await startWorker(recipe('With the Images binding, on Workers'), options)
    bucket = await worker.miniflare.getR2Bucket('UPLOADS')
  })
  afterAll(() => worker?.miniflare.dispose())

  it("refuses a file for Cloudflare's own code, which the local runtime never gives", async () => {
    const { default: app } = await import(recipe('With the Images binding, on Workers'))
    const output = () => Promise.reject(Object.assign(new Error('injected'), { code: 9412 }))
    const env = { IMAGES: { input: () => ({ transform: () => ({ output }) }) }, UPLOADS: bucket }
    expect((await app.fetch(new Request('http://localhost/', post(damaged)), env)).status).toBe(415)
  })

  it('fails on a damaged picture, and stores nothing', async () => {
    const problem = await (await fetch(worker.origin, post(damaged))).json()
    expect([problem.code, (await bucket.list()).objects]).toEqual(['sink_failed', []])
  })

  it('stores a small, upright picture without the position', async () => {
    const value = await (await fetch(worker.origin, post(photo))).json()
    const object = await bucket.get(value.photo.key)
    expect(object.httpMetadata.contentType).toBe('image/webp')
    await expectCleanAndUpright(value.photo, Buffer.from(await object.arrayBuffer()))
  })
})

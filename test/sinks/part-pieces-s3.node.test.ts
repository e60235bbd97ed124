import { parseFile } from 'partwise'
import { partBudget, s3Sink } from 'partwise/s3'
import { expect, it, onTestFinished } from 'vitest'
import { sweepPieces } from '../../src/sinks/remote/part-pieces.ts'
import { s3ObjectStore } from '../../src/sinks/remote/s3-store.ts'
import { MIB, noise, sha256, source } from '../support/requests.ts'
import { bucketOn, realServer } from '../support/s3-bucket.ts'

it.skipIf(!realServer)("leaves no version of a slow client's piece, nor of one that is swept", async () => {
  const { maxBytes } = partBudget
  const bucket = await bucketOn(realServer).create()
  onTestFinished(() => {
    partBudget.maxBytes = maxBytes
    return bucket.destroy()
  })
  await bucket.call(
    'PUT',
    '?versioning',
    '<VersioningConfiguration><Status>Enabled</Status></VersioningConfiguration>',
  )
  partBudget.maxBytes = 5 * MIB
  const sink = s3Sink(bucket.access)
  const content = noise(6 * MIB)
  let quick
  async function* slowly() {
    yield content.subarray(0, 4 * MIB)
    quick = await parseFile(source(noise(2 * MIB), null), { sink })
    expect((await bucket.keys()).filter((key) => key.startsWith('partwise/pieces/'))).toHaveLength(1)
    yield content.subarray(4 * MIB)
  }
  const [slow] = (await parseFile(source(slowly(), null), { sink })).files
  expect(await sha256(await slow.bytes())).toBe(await sha256(content))

  await bucket.call('PUT', `/partwise/pieces/${Date.now()}-${crypto.randomUUID()}`, 'left by a crash')
  expect(await sweepPieces(s3ObjectStore(bucket.access), Date.now() + 86_401_000)).toBe(1)
  expect((await bucket.versions()).map(({ key }) => key).sort()).toEqual(
    [slow.key, quick.files[0].key].sort(),
  )
})

import { expect, it } from 'vitest'
import { startServer } from './support/processes.ts'
import { bucketOn } from './support/s3-bucket.ts'

it('lets a test server clean up when it is stopped', async () => {
  const { stop, ...access } = await startServer('node', 'test/support/s3-server.ts')
  expect(await bucketOn(access).keys().finally(stop)).toEqual([])
  await expect(bucketOn(access).keys()).rejects.toThrow(/fetch failed|NoSuchBucket/)
})

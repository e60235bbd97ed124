import { expect, it } from 'vitest'
import { OpenUpload } from '../../src/resumable/engine/state.ts'
import { DiskWriter } from '../../src/resumable/stores/disk-writer.ts'

it('saves an offset only once its bytes are synced, though the disk takes a few at a time', async () => {
  const disk = Buffer.from('kept..............')
  const steps = []
  const handle = {
    writev: async (chunks, at) => ({ bytesWritten: Buffer.concat(chunks).copy(disk, at, 0, 3) }),
    datasync: async () => steps.push(`${disk}`),
    close: async () => steps.push('closed'),
  }
  const upload = new OpenUpload({ offset: 4 }, { save: async ({ offset }) => steps.push(offset) })
  const writer = new DiskWriter(handle, 4, upload)
  for (const text of [', then', ' ', 'new']) await writer.write(Buffer.from(text))
  await writer.flush({ offset: 14 })
  await writer.close()
  expect(steps).toEqual(['kept, then new....', 14, 'closed'])
})

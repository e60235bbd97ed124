import { mkdtemp, readdir, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { diskSink } from 'partwise/disk'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { faultsOf, multipart, png } from './support.ts'

it('leaves nothing on disk when a file passes its cap', async () => {
  const directory = await mkdtemp(join(tmpdir(), 'partwise-'))
  try {
    const schema = z.object({ small: z.file(), large: z.file().max(200_000) })
    const request = multipart(['small', png()], ['large', png(200_001)])
    expect(await faultsOf(request, schema, { sink: diskSink({ directory }) })).toEqual(['large file_size'])
    expect(await readdir(directory)).toEqual([])
  } finally {
    await rm(directory, { recursive: true })
  }
})

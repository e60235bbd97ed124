import { mkdtemp, readdir, readFile, rm } from 'node:fs/promises'
import { tmpdir } from 'node:os'
import { join } from 'node:path'
import { diskSink } from 'partwise/disk'
import { bind } from 'partwise/schema'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, faultsOf, multipart, note, png } from './support.ts'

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

it('leaves the file that was at the key when another field fails, and replaces it when none does', async () => {
  const directory = await mkdtemp(join(tmpdir(), 'partwise-'))
  try {
    const options = { sink: diskSink({ directory, key: () => 'k' }) }
    const schema = z.object({ a: z.file(), n: z.int() })
    const stored = async () => [await readdir(directory), await readFile(join(directory, 'k'), 'utf8')]
    const request = (text, n) => multipart(['a', note(text)], ['n', n])
    const current = JSON.parse(JSON.stringify(await dataOf(request('first', '1'), schema, options)))
    expect(await faultsOf(request('second', 'x'), schema, options)).toEqual(['n syntax'])
    expect(await stored()).toEqual([['k'], 'first'])

    const kept = await dataOf(multipart(['a', 'k'], ['n', '2']), schema, { ...options, current })
    expect(await kept.a.text()).toBe('first')
    const replacing = await bind(request('third', '3'), schema, { ...options, current })
    expect(replacing.dropped).toEqual([])
    await replacing.refuse({ n: 'Taken' })
    expect(await stored()).toEqual([['k'], 'third'])
  } finally {
    await rm(directory, { recursive: true })
  }
})

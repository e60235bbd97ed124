import { parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'
import { KIB } from '../input/content.ts'
import { streamedRequest } from '../input/streamed-request.ts'
import { fileContent, fileUpload, LARGE_FILE, sha256 } from '../input/upload.ts'
import { Check, WrongResult } from '../parsers/check.ts'
import { ownUsage } from '../processes/usage.ts'
import { CONTENDERS } from '../race/contenders.ts'

export interface Footprint {
  /** The process's resident memory before the upload. */
  beforeBytes: number
  peakBytes: number
}

export interface Job {
  contender: string
  size: number
  /** Makes partwise store the file there. */
  directory?: string
}

/** Gives the check of the result, which must wait until the peak has been read. */
async function parse({ contender, size, directory }: Job): Promise<() => unknown> {
  const { headers, chunks } = fileUpload(size)
  const request = streamedRequest(headers, chunks)
  if (directory === undefined) {
    const check = new Check({ files: [{ ...LARGE_FILE, size }] }, false)
    await CONTENDERS.multipart[contender][0](request, check)
    return () => contender === 'floor' || check.finish()
  }
  const body = await parseBody(request, { sink: diskSink({ directory }) })
  return async () => {
    const isIntact = (await sha256(body.files[0].stream())) === (await sha256(fileContent(size, 0)))
    await body.discard()
    if (!isIntact) throw new WrongResult('the file on disk')
  }
}

export default async function measure(job: Job): Promise<Footprint> {
  // Loads what the runtime loads only when it is first used.
  await parse({ ...job, size: KIB })
  const beforeBytes = ownUsage().residentBytes
  const check = await parse(job)
  const { peakBytes } = ownUsage()
  await check()
  return { beforeBytes, peakBytes }
}

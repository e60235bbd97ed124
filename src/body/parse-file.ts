import { NO_BYTES } from '../bytes.ts'
import { overLimit } from '../errors.ts'
import { after, type MaybePromise } from '../promises.ts'
import type { Content } from '../values/fields.ts'
import { FormTally } from '../wire/form-tally.ts'
import { parseDisposition } from '../wire/multipart/disposition.ts'
import { isFormData } from '../wire/sources/form-data.ts'
import type { Source } from '../wire/sources/source.ts'
import { byteString } from '../wire/sources/web-source.ts'
import { directPipe } from './direct-pipe.ts'
import { IncomingFile } from './incoming-file.ts'
import type { FileOptions } from './options.ts'
import { type Body, Reading } from './reading.ts'

const FIELD = 'file'

/** Takes the whole body as one file, in the field "file". The query gives the other fields. */
export async function parseFile(source: Source, options: FileOptions = {}): Promise<Body> {
  if (isFormData(source))
    throw new TypeError('parseFile takes a request whose body is one file; use parseBody for a FormData')
  const reading = new Reading(source, { ...options, query: options.query ?? true })
  try {
    // Before the run, so that a refusal of the declared length can name the file.
    const file = wholeBodyFile(source, reading, options.filename)
    reading.latestFile = file
    return reading.run(() => readAsFile(reading, file))
  } catch (error) {
    // Only a run cancels the body and ends the request's cleanup.
    return reading.run(() => Promise.reject(error))
  }
}

function wholeBodyFile(source: Source, reading: Reading, filename: string | undefined): IncomingFile {
  const { headers } = reading
  return new IncomingFile(reading.files, FIELD, {
    rawFilename: filename || filenameIn(headers.get('content-disposition'), reading),
    declaredType: headers.get('content-type') || undefined,
    isWholeBody: true,
    pipe: (writer, head) => directPipe(source, reading, writer, head),
  })
}

function readAsFile(reading: Reading, file: IncomingFile): MaybePromise<Content> {
  const { body, limits } = reading
  if ((body.total ?? 0) > limits.fileBytes) {
    throw overLimit('The body', 'fileBytes', limits, { field: FIELD, filename: file.filename })
  }
  new FormTally(limits).countFile(FIELD)
  return body.consume((chunk) => {
    if (!chunk) body.throwIfCutShort()
    const sinkCall = file.receive(chunk ?? NO_BYTES, !chunk)
    return after(sinkCall && body.unlessAborted(sinkCall), () => {
      if (!chunk || file.isPiped) return reading.form.finish()
      reading.reportProgress(file.info)
    })
  })
}

function filenameIn(disposition: string | null, { text }: Reading): string | undefined {
  return disposition ? parseDisposition(byteString(disposition), text).rawFilename : undefined
}

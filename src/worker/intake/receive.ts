// An upload that arrives in one request, from its admission to its record.
import { BodyError } from '../../errors.ts'
import { r2Sink } from '../../sinks/r2.ts'
import type { Admission } from '../access/terms.ts'
import { type Context, seeThrough } from '../context.ts'
import { GRACE_MS, newFileKey, newSubmissionId } from '../storage/layout.ts'
import type { SubmissionRecord } from '../storage/record.ts'
import { Repeat } from '../storage/single-use.ts'
import { admit } from './admit.ts'
import { finishNew } from './finish.ts'
import { discard, readUpload, type WholeBody } from './read-upload.ts'
import { earlierWith, formKey, hasFormKey, headerKey, repeated } from './repeats.ts'

/** An upload ends an hour before the sweep could take its first file. */
const MAX_UPLOAD_MS = GRACE_MS - 60 * 60 * 1000

interface Way {
  wholeBody?: WholeBody
  /** A header's key then outlasts its submission. A person who sends a deleted upload again means to store it. */
  isApi?: boolean
}

export async function receive(
  request: Request,
  context: Context,
  { wholeBody, isApi }: Way = {},
): Promise<SubmissionRecord> {
  const isKeyedForm = !wholeBody && hasFormKey(request, context)
  const [admitted] = await Promise.allSettled([admit(request, context, isKeyedForm)])
  // What was stored stays stored, though its ticket or its quota has run out since.
  const key = await headerKey(request, context)
  const earlier = key && (await earlierWith(key, context))
  if (earlier) return earlier
  if (admitted.status === 'rejected') throw admitted.reason

  async function store(terms: Admission): Promise<SubmissionRecord> {
    const startedAt = Date.now()
    const id = newSubmissionId(startedAt)
    const sink = r2Sink(context.settings.bucket, { key: () => newFileKey(id) })
    const body = await readUpload(request, terms, context, { sink, wholeBody })
    const upload = { id, startedAt, value: body.value, files: body.files }
    try {
      if (Date.now() - startedAt > MAX_UPLOAD_MS)
        throw new BodyError('timeout', 'The upload took over 23 hours')
      const itsKey = isKeyedForm ? await formKey(upload, context) : key
      return await finishNew(
        upload,
        terms,
        context,
        itsKey && { ...itsKey, endsWithSubmission: isKeyedForm || !isApi },
      )
    } catch (error) {
      await discard(body, context)
      if (error instanceof Repeat) return repeated(error.submission, context)
      throw error
    }
  }
  return seeThrough(store(admitted.value), context)
}

import { BodyError } from '../../errors.ts'
import { requireUploader } from '../access/guards.ts'
import { countUpload } from '../access/rate-limits.ts'
import type { Admission } from '../access/terms.ts'
import type { Context } from '../context.ts'
import { requireUnused } from '../storage/single-use.ts'
import { readWebhook } from '../webhook/settings.ts'

/**
 * The first step of every upload: decides, before any of the body is read, whether it may start and on what terms.
 * If only its content can show that it is a repeat, a used ticket is left for its last step to refuse.
 */
export async function admit(request: Request, context: Context, mayBeRepeat = false): Promise<Admission> {
  const { settings, env } = context
  const admission = await requireUploader(request, context)
  if (settings.token !== undefined) await countUpload(request, settings)
  // A wrong webhook setting would otherwise show only once the whole upload has been sent.
  readWebhook(env)
  if ((admission.maxBytes ?? 0) < 0)
    throw new BodyError('limit_exceeded', 'There is no room left for more uploads', {
      limit: 'totalBytes',
      max: 0,
    })
  if (!mayBeRepeat) await requireUnused(settings.bucket, admission)
  return admission
}

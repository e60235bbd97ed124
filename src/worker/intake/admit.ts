import { requireUploader } from '../access/guards.ts'
import { countUpload } from '../access/rate-limits.ts'
import type { Admission } from '../access/terms.ts'
import type { Context } from '../context.ts'
import { readWebhook } from '../settings.ts'
import { requireUnused } from '../storage/single-use.ts'

/** The first step of every upload: decides, before any of the body is read, whether it may start and on what terms. */
export async function admit(request: Request, context: Context): Promise<Admission> {
  const { settings, env } = context
  const admission = await requireUploader(request, context)
  if (settings.token !== undefined) await countUpload(request, settings)
  // A wrong webhook setting would otherwise show only once the whole upload has been sent.
  readWebhook(env)
  await requireUnused(settings.bucket, admission)
  return admission
}

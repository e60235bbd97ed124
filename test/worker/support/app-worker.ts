// An app that mounts the service under /media, with its own sign-in and its own code on each upload.
import { Hono } from 'hono'
import { bodyLimit } from 'hono/body-limit'
import { getCookie } from 'hono/cookie'
import { BodyError } from 'partwise'
import {
  createService,
  type HookContext,
  type ServiceProblem,
  type Submission,
  type UploadAnswer,
} from 'partwise/worker'

const seen: { submission: Submission; text: string }[] = []

type Env = { GREETING?: string }

/** What a page of the app would make of the answer to its upload. */
const _summaryOf = (json: UploadAnswer | ServiceProblem): string =>
  'code' in json ? json.detail : json.deleteUrl

function onDelete({ subject }: Submission, { env }: HookContext<Env>): void {
  if (subject && subject === env.GREETING) throw new BodyError('invalid_value', 'This one is in use')
}

const service = createService<Env>({
  onDelete,
  basePath: '/media',
  async authorize(request, env) {
    const sub = /\buser=(\w+)/.exec(request.headers.get('cookie') ?? '')?.[1]
    const terms = JSON.parse(request.headers.get('x-terms') ?? '{}')
    return sub ? { sub, metadata: { greeting: env.GREETING }, ...terms } : undefined
  },
  async onUpload(submission, { read }) {
    const text = await (await read(submission.files[0])).text()
    if (text === 'spam') throw new BodyError('invalid_value', 'No spam, please')
    if (text === 'crash') throw new Error('The database is down')
    seen.push({ submission, text })
  },
})

const app = new Hono()
app.get('/seen', (c) => c.json(seen.filter(({ submission }) => submission.subject === getCookie(c, 'user'))))
// This middleware replaces a body of unknown length with a stream of its own.
app.use('/media/upload/*', bodyLimit({ maxSize: 50_000_000 }))
app.all('/media/*', (c) => service.fetch(c.req.raw, c.env as object, c.executionCtx))

export const { ResumableUpload, WebhookOutbox } = service
export default { fetch: app.fetch, scheduled: service.scheduled }

// A Node server that stores uploads in its working directory, from a form or over tus.
import { parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'
import { resumableHandler } from 'partwise/resumable'
import { diskStore } from 'partwise/resumable/disk'
import { KEY, TUS_PATH } from './routes.ts'

const place = { directory: '.', key: () => KEY }
const resumable = resumableHandler({ store: diskStore(place), basePath: TUS_PATH })

export default {
  async fetch(request: Request): Promise<Response> {
    if (new URL(request.url).pathname.startsWith(TUS_PATH)) return resumable(request)
    await parseBody(request, { sink: diskSink(place) })
    return new Response()
  },
}

// The service under /media, in an app that knows its users by a cookie.
import { createService } from 'partwise/worker'

const service = createService({
  basePath: '/media',
  authorize(request) {
    const sub = /user=(\w+)/.exec(request.headers.get('cookie') ?? '')?.[1]
    return sub === 'full' ? new Response('Your account is full.', { status: 402 }) : { sub }
  },
})

export const { ResumableUpload } = service
export default service

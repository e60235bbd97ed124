import { removeFile, serveFile } from 'partwise/files'
import { r2Store, resumableHandler, uploadObject } from 'partwise/resumable'

const optionsFor = (env) => ({
  store: r2Store(env.UPLOADS, env.RESUMABLE, { key: () => 'k' }),
  basePath: '/files',
  onComplete: ({ value }) => (value.refuse ? Promise.reject(new Response('No', { status: 422 })) : undefined),
})

export const Upload = uploadObject(optionsFor)

export default {
  async fetch(request, env) {
    const options = optionsFor(env)
    if (!request.url.endsWith('/k')) return resumableHandler(options)(request)
    if (request.method !== 'DELETE') return serveFile(request, options.store, { key: 'k' })
    await removeFile(options.store, 'k')
    return new Response(null, { status: 204 })
  },
}

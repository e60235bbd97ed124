// Runs each trial in a new isolate of a process that is already warm, as at the edge.

interface WorkerLoader {
  get(id: string, code: () => object): { getEntrypoint(): { fetch(request: Request): Promise<Response> } }
}

let code: object
let isolateId: string

export default {
  async fetch(request: Request, { LOADER }: { LOADER: WorkerLoader }): Promise<Response> {
    if (!request.url.endsWith('/next-isolate'))
      return LOADER.get(isolateId, () => code)
        .getEntrypoint()
        .fetch(request)
    code = await request.json()
    isolateId = crypto.randomUUID()
    return Response.json(null)
  },
}

import { parseBody } from 'partwise'

let lastFailure = null

/** A POST is answered with its value. A GET tells the last failure, and how many files are stored. */
export async function handle(request: Request, options, countStored) {
  if (request.method === 'GET') return Response.json({ lastFailure, stored: await countStored() })
  try {
    const idleMs = Number(request.headers.get('x-idle-ms') ?? 60_000)
    const body = await parseBody(request, { checksum: 'sha256', limits: { idleMs }, ...options })
    await body.discard()
    return Response.json(body.value)
  } catch (error) {
    lastFailure = error.code
    return error.toResponse()
  }
}

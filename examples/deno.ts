import { BodyError, parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'

const sink = diskSink({ directory: 'uploads' })

Deno.serve({ hostname: '127.0.0.1', port: Number(Deno.env.get('PORT') ?? 8000) }, async (request) => {
  try {
    const { value } = await parseBody(request, { sink })
    return Response.json(value)
  } catch (error) {
    if (error instanceof BodyError) return error.toResponse()
    throw error
  }
})

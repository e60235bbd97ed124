import { chunksOf, streamedRequest } from '../input/streamed-request.ts'
import { Check, type Expected } from '../parsers/check.ts'
import { floor, type Parse } from '../parsers/parse.ts'

/** A Worker with one parser, which runs only in `/parse`. Each step is a request, so that it can be timed alone. */
export function trialWorker(parse: Parse) {
  let check: Check
  let prepared: Request | undefined

  const steps: Record<string, (request: Request) => unknown> = {
    idle() {},
    async expect(request) {
      check = new Check((await request.json()) as Expected, false)
    },
    async body(request) {
      const chunks = chunksOf(new Uint8Array(await request.arrayBuffer()))
      // The stream that stands in for the socket is no part of the parser, so its code is run once before.
      await floor(streamedRequest(request.headers, chunks.slice(0, 1).values()))
      prepared = streamedRequest(request.headers, chunks.values())
    },
    parse: () => parse(prepared as Request, check),
    finish() {
      prepared = undefined
      if (parse !== floor) check.finish()
    },
  }

  return {
    async fetch(request: Request): Promise<Response> {
      try {
        await steps[new URL(request.url).pathname.slice(1)](request)
        return Response.json(null)
      } catch (error) {
        return new Response(String(error), { status: 500 })
      }
    },
  }
}

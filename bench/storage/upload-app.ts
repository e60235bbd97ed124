// What the R2 and S3 servers share.
import { BodyError, parseBody, type Sink, type Source } from 'partwise'
import { partBudget } from 'partwise/r2'
import type { BucketModel, Contents } from './modelled-bucket.ts'

/** Sent as JSON in the query of each upload. */
export interface Order {
  contender: string
  model: BucketModel
  budgetBytes?: number
  /** For S3, and for what R2's model must keep. */
  endpoint: string
  bucket: string
}

export interface Receipt {
  /** In the order of the files. There are none if the upload was refused as `busy`. */
  keys?: string[]
  /** For R2, whose modelled bucket lives in the Worker. */
  contents?: Contents
}

export interface Budget {
  maxBytes: number
  peakBytes: number
  usedBytes: number
}

export async function storeWithPartwise(source: Source, sink: Sink): Promise<string[] | undefined> {
  try {
    return (await parseBody(source, { sink })).files.map(({ key }) => key)
  } catch (error) {
    if (!(error instanceof BodyError && error.code === 'busy')) throw error
  }
}

export function uploadApp<Bindings>(
  store: (request: Request, order: Order, bindings: Bindings) => Promise<Receipt>,
) {
  return {
    async fetch(request: Request, bindings: Bindings): Promise<Response> {
      const { pathname, searchParams } = new URL(request.url)
      if (pathname === '/budget') {
        const { maxBytes, peakBytes, usedBytes } = partBudget
        return Response.json({ maxBytes, peakBytes, usedBytes } satisfies Budget)
      }
      const order: Order = JSON.parse(searchParams.get('order') as string)
      if (order.budgetBytes) partBudget.maxBytes = order.budgetBytes
      try {
        return Response.json(await store(request, order, bindings))
      } catch (error) {
        return new Response(String(error), { status: 500 })
      }
    },
  }
}

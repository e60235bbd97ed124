/** A request whose body gives one chunk for each read, and nothing ahead of it. */
export function streamedRequest(headers: HeadersInit, chunks: Iterator<Uint8Array>): Request {
  const pull = (controller: ReadableStreamDefaultController<Uint8Array>) => {
    const { done, value } = chunks.next()
    if (done) controller.close()
    else controller.enqueue(value)
  }
  const body = new ReadableStream({ pull }, { highWaterMark: 0 })
  return new Request('http://localhost/', { method: 'POST', headers, body, duplex: 'half' } as RequestInit)
}

export const chunksOf = (body: Uint8Array, chunkBytes = 64 * 1024) =>
  Array.from({ length: Math.ceil(body.length / chunkBytes) }, (_, at) =>
    body.subarray(at * chunkBytes, (at + 1) * chunkBytes),
  )

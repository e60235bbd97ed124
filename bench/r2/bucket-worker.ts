import type { R2Bucket } from '@cloudflare/workers-types/index.ts'
import { parseMultipartRequest } from '@mjackson/multipart-parser'
import { BodyError, parseBody } from 'partwise'
import { partBudget, r2Sink } from 'partwise/r2'
import type { TextField } from '../multipart.ts'

export interface Receipt {
  fields: TextField[]
  keys: string[]
}

export interface BudgetState {
  maxBytes: number
  peakBytes: number
  usedBytes: number
  objects: number
  busyAnswers: number
}

/** With the type and the filename, which `r2Sink` stores too. */
async function put(bucket: R2Bucket, content: unknown, contentType = '', filename = ''): Promise<string> {
  const key = crypto.randomUUID()
  await bucket.put(key, content as ArrayBuffer, {
    httpMetadata: { contentType },
    customMetadata: { filename },
  })
  return key
}

let busyAnswers = 0

const ROUTES: Record<string, (request: Request, bucket: R2Bucket) => Promise<unknown>> = {
  async floor(request, bucket): Promise<Receipt> {
    return { fields: [], keys: [await put(bucket, request.body)] }
  },

  async partwise(request, bucket): Promise<Receipt> {
    const { entries, files } = await parseBody(request, { sink: r2Sink(bucket) })
    const fields = entries.filter((entry): entry is TextField => typeof entry[1] === 'string')
    return { fields, keys: files.map(({ key }) => key) }
  },

  async mjackson(request, bucket) {
    const receipt: Receipt = { fields: [], keys: [] }
    for await (const part of parseMultipartRequest(request, { maxFileSize: Infinity })) {
      if (part.filename === undefined) receipt.fields.push([part.name as string, part.text])
      else receipt.keys.push(await put(bucket, part.bytes, part.mediaType, part.filename))
    }
    return receipt
  },

  async 'formData()'(request, bucket) {
    const receipt: Receipt = { fields: [], keys: [] }
    for (const [name, value] of await request.formData()) {
      if (typeof value === 'string') receipt.fields.push([name, value])
      else receipt.keys.push(await put(bucket, value, value.type, value.name))
    }
    return receipt
  },

  /** Hashes the objects with the given keys, and deletes them. */
  async collect(request, bucket): Promise<string[]> {
    const keys: string[] = await request.json()
    const hashes = []
    for (const key of keys) {
      const object = await bucket.get(key)
      if (object === null) throw new Error(`There is no object ${key}`)
      const digest = new Uint8Array(await crypto.subtle.digest('SHA-256', await object.arrayBuffer()))
      hashes.push(Array.from(digest, (byte) => byte.toString(16).padStart(2, '0')).join(''))
    }
    await bucket.delete(keys)
    return hashes
  },

  async budget(_request, bucket): Promise<BudgetState> {
    const { maxBytes, peakBytes, usedBytes } = partBudget
    return { maxBytes, peakBytes, usedBytes, busyAnswers, objects: (await bucket.list()).objects.length }
  },
}

export default {
  async fetch(request: Request, { UPLOADS }: { UPLOADS: R2Bucket }): Promise<Response> {
    try {
      return Response.json(await ROUTES[new URL(request.url).pathname.slice(1)](request, UPLOADS))
    } catch (error) {
      if (error instanceof BodyError && error.code === 'busy') busyAnswers++
      return new Response(String(error), { status: 500 })
    }
  },
}

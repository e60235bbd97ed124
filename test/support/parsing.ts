import { parseBody } from 'partwise'
import { expect } from 'vitest'
import { bytesOf, everyChunking, MULTIPART, outcomeOf, source } from './requests.ts'

/** What `body` parses to, having checked that no chunking changes it. */
export async function parsed(body: string, type = MULTIPART, options = {}, headers = {}) {
  const [whole, ...others] = everyChunking(bytesOf(body))
  const outcome = await outcomeOf(parseBody(source(whole, type, headers), options))
  const expected = JSON.stringify(outcome)
  for (const chunks of others) {
    const other = await outcomeOf(parseBody(source(chunks, type, headers), options))
    if (JSON.stringify(other) !== expected) expect({ chunks, ...other }).toEqual({ chunks, ...outcome })
  }
  return outcome
}

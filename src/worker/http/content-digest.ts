import { bytesOfBase64, hexOf } from '../../base64.ts'
import { startHash } from '../../body/checksum.ts'
import { pullStream } from '../../bytes.ts'
import { Problem } from '../../http/problem.ts'
import { StreamReader } from '../../wire/stream/stream-reader.ts'

/** Algorithms by their names in headers. RFC 9530 lets a server ignore the others. */
const ALGORITHMS = { 'sha-512': 'SHA-512', 'sha-256': 'SHA-256', sha: 'SHA-1', md5: 'MD5' }

/** For a request that is not partial, all three cover the body as it is sent. `Digest` is the older form. */
const DIGEST_HEADERS = ['Content-Digest', 'Repr-Digest', 'Digest']

/** A parser may stop at a form's closing boundary, and the digest covers what follows it too. */
const MAX_EPILOGUE_BYTES = 1024 * 1024

interface Claim {
  header: string
  algorithm: string
  hex: string
}

interface CheckedBody {
  body: ReadableStream<Uint8Array> | null
  /** Call it once the body is parsed. It throws if a digest in the headers is not that of the body. */
  verify(): Promise<void>
}

export function checkingDigests({ headers, body }: Request): CheckedBody {
  const claims = claimsIn(headers)
  if (claims.length === 0) return { body, verify: async () => {} }

  const hashes = new Map(
    [...new Set(claims.map(({ algorithm }) => algorithm))].map((name) => [name, startHash(name)]),
  )
  const reader = body && StreamReader.of(body)
  const readAndHash = async (): Promise<Uint8Array | undefined> => {
    const chunk = await reader?.next()
    if (chunk) await Promise.all([...hashes.values()].map((hash) => hash.update(chunk)))
    return chunk
  }
  return {
    body: body && pullStream(readAndHash),
    async verify() {
      for (let room = MAX_EPILOGUE_BYTES; room > 0; ) room -= (await readAndHash())?.length ?? room
      for (const [algorithm, hash] of hashes) {
        const actual = await hash.hex()
        const wrong = claims.find((claim) => claim.algorithm === algorithm && claim.hex !== actual)
        if (wrong)
          throw badDigest(`The body does not have the ${algorithm} digest that ${wrong.header} gives`)
      }
    },
  }
}

function claimsIn(headers: Headers): Claim[] {
  const claims = DIGEST_HEADERS.flatMap((header) =>
    (headers.get(header) ?? '').split(',').flatMap((member) => {
      const [, name = '', value] = /^\s*([\w-]+)\s*=?\s*:?([^:;]*)/.exec(member) ?? []
      const algorithm = Object.entries(ALGORITHMS).find(([known]) => known === name.toLowerCase())?.[1]
      return algorithm ? [claimOf(header, algorithm, value)] : []
    }),
  )
  const md5 = headers.get('content-md5')
  return md5 ? [...claims, claimOf('Content-MD5', ALGORITHMS.md5, md5)] : claims
}

function claimOf(header: string, algorithm: string, base64: string): Claim {
  const bytes = bytesOfBase64(base64)
  if (bytes === undefined) throw badDigest(`${header} must give its ${algorithm} digest in Base64`)
  return { header, algorithm, hex: hexOf(bytes) }
}

function badDigest(message: string): Problem {
  return new Problem(400, 'bad_digest', message)
}

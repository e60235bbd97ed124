import { Problem } from './problem.ts'

/** Algorithms by their names in headers. RFC 9530 lets a server ignore the others. */
const ALGORITHMS = { 'sha-512': 'SHA-512', 'sha-256': 'SHA-256', sha: 'SHA-1', md5: 'MD5' }

/** For a request that is not partial, all three cover the body as it is sent. `Digest` is the older form. */
const DIGEST_HEADERS = ['Content-Digest', 'Repr-Digest', 'Digest']

/** A parser may stop at a form's closing boundary, and the digest covers what follows it too. */
const MAX_EPILOGUE_BYTES = 1024 * 1024

type DigestStream = WritableStream<Uint8Array> & { digest: Promise<ArrayBuffer> }

interface Claim {
  header: string
  algorithm: string
  /** One character a byte. */
  bytes: string
}

interface CheckedBody {
  body: ReadableStream<Uint8Array> | null
  /** Call it once the body is parsed. It throws if a digest in the headers is not that of the body. */
  verify(): Promise<void>
}

export function checkingDigests({ headers, body }: Request): CheckedBody {
  const claims = claimsIn(headers)
  if (claims.length === 0) return { body, verify: async () => {} }

  const { DigestStream } = crypto as unknown as { DigestStream: new (algorithm: string) => DigestStream }
  const hashes = [...new Set(claims.map(({ algorithm }) => algorithm))].map((algorithm) => {
    const stream = new DigestStream(algorithm)
    return { algorithm, stream, writer: stream.getWriter() }
  })
  const reader = body?.getReader()
  const readAndHash = async (): Promise<Uint8Array | undefined> => {
    const chunk = (await reader?.read())?.value
    if (chunk) await Promise.all(hashes.map(({ writer }) => writer.write(chunk)))
    return chunk
  }
  const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
    const chunk = await readAndHash()
    if (chunk) controller.enqueue(chunk)
    else controller.close()
  }
  return {
    body: body && new ReadableStream({ pull }, { highWaterMark: 0 }),
    async verify() {
      for (let room = MAX_EPILOGUE_BYTES; room > 0; ) room -= (await readAndHash())?.length ?? room
      for (const { algorithm, stream, writer } of hashes) {
        await writer.close()
        const actual = String.fromCharCode(...new Uint8Array(await stream.digest))
        const wrong = claims.find((claim) => claim.algorithm === algorithm && claim.bytes !== actual)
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
  try {
    return { header, algorithm, bytes: atob(base64) }
  } catch {
    throw badDigest(`${header} must give its ${algorithm} digest in Base64`)
  }
}

function badDigest(message: string): Problem {
  return new Problem(400, 'bad_digest', message)
}

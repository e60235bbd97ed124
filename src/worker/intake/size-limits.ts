import { BodyError, type Limits, type Upload } from 'partwise'
import type { Admission } from '../access/terms.ts'
import type { Settings } from '../settings.ts'
import { fileTooLarge, maxFileBytes, type NamedFile, uploadTooLarge } from './rules.ts'

/** Room for fields and multipart framing beside the terms' `maxBytes` of files. */
const OVERHEAD_BYTES = 256 * 1024

/** Tickets go to strangers, and the usual 10 MiB of JSON can parse to more than an isolate's memory. */
const STRANGER_TEXT_BYTES = 1024 * 1024

const DEFAULT_TOTAL_BYTES = 10 * 1024 ** 3

/** How far a form that declares too large a length is read, to find a file to name in the refusal. */
const PEEK = { totalBytes: 1024 * 1024, idleMs: 1000 }

/** The parser's limits for one request, and its errors in the uploader's words: a filename and the figure that was set. */
export class SizeLimits {
  readonly limits: Partial<Limits>
  /** The file that is arriving. */
  file: NamedFile | undefined
  readonly #maxBytes: number
  #isPeeking = false

  constructor(admission: Admission, settings: Settings) {
    const { maxBytes, isOwner } = admission
    this.#maxBytes = maxBytes ?? Math.max(DEFAULT_TOTAL_BYTES, 2 * (settings.maxFileBytes ?? 0))
    this.limits = {
      fileBytes: maxFileBytes(admission, settings),
      totalBytes: this.#maxBytes + OVERHEAD_BYTES,
      textBytes: isOwner ? undefined : STRANGER_TEXT_BYTES,
    }
  }

  /** The headers to parse a form with. The parser would refuse too large a length before it has seen a filename. */
  formHeaders(headers: Headers): Headers {
    const { totalBytes = Infinity } = this.limits
    const isMultipart = /^multipart\//i.test(headers.get('content-type') ?? '')
    if (!isMultipart || !(Number(headers.get('content-length')) > totalBytes)) return headers
    this.#isPeeking = true
    Object.assign(this.limits, PEEK, { totalBytes: Math.min(totalBytes, PEEK.totalBytes) })
    const withoutLength = new Headers(headers)
    withoutLength.delete('content-length')
    return withoutLength
  }

  requireWithinTotal(files: Upload[]): void {
    let bytes = 0
    for (const file of files) {
      bytes += file.size
      if (bytes > this.#maxBytes) throw uploadTooLarge(file, this.#maxBytes)
    }
    if (this.#isPeeking) throw uploadTooLarge(this.file, this.#maxBytes)
  }

  reworded(error: unknown, isWholeBody: boolean): unknown {
    if (!(error instanceof BodyError)) return error
    const better = this.#refusalFor(error, isWholeBody)
    if (better) return Object.assign(better, { leftovers: error.leftovers })
    // The parser names its own option, which means nothing to an uploader.
    return Object.assign(error, { message: error.message.replace(/ \(limits\.\w+\)$/, '') })
  }

  #refusalFor({ code, limit }: BodyError, isWholeBody: boolean): BodyError | undefined {
    const { file } = this
    if (file && (limit === 'fileBytes' || (isWholeBody && limit === 'totalBytes'))) {
      return fileTooLarge(file, this.limits.fileBytes as number)
    }
    if (limit === 'totalBytes' || (this.#isPeeking && code === 'timeout'))
      return uploadTooLarge(file, this.#maxBytes)
  }
}

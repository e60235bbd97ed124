import type { Progress } from '../../body/options.ts'
import { sentOf } from '../../body/upload.ts'
import { BodyError, plainMessage } from '../../errors.ts'
import { GIB, KIB, type Limits, MIB } from '../../limits.ts'
import type { Upload } from '../../values/value.ts'
import type { Admission } from '../access/terms.ts'
import type { Settings } from '../settings.ts'
import { fileTooLarge, maxFileBytes, type NamedFile, uploadTooLarge } from './rules.ts'

/** Room for fields and multipart framing beside the terms' `maxBytes` of files. */
const OVERHEAD_BYTES = 256 * KIB

/** Tickets go to strangers, and the usual 10 MiB of JSON can parse to more than an isolate's memory. */
const STRANGER_TEXT_BYTES = MIB

/** The parser's limits for one request, and its refusals as an uploader should read them. */
export class SizeLimits {
  readonly limits: Partial<Limits>
  readonly #maxBytes: number
  readonly #isWholeBody: boolean
  /** Set for a form that declares too large a length: how far it is read, so that the refusal can name a file. */
  readonly #refuseAt: number | undefined
  #latestFile: NamedFile | undefined

  constructor(headers: Headers, terms: Admission, settings: Settings, isWholeBody: boolean) {
    this.#maxBytes = terms.maxBytes ?? Math.max(10 * GIB, 2 * (settings.maxFileBytes ?? 0))
    this.#isWholeBody = isWholeBody
    const totalBytes = this.#maxBytes + OVERHEAD_BYTES
    const textBytes = terms.isOwner ? undefined : STRANGER_TEXT_BYTES
    this.limits = { fileBytes: maxFileBytes(terms, settings), totalBytes, textBytes }
    const isForm = !isWholeBody && /^multipart\//i.test(headers.get('content-type') ?? '')
    if (isForm && !headers.has('content-encoding') && Number(headers.get('content-length')) > totalBytes) {
      this.#refuseAt = Math.min(totalBytes, MIB)
      Object.assign(this.limits, { totalBytes: Infinity, idleMs: 1000 })
    }
  }

  note({ received, file }: Progress): void {
    this.#latestFile = file ?? this.#latestFile
    if (received > (this.#refuseAt ?? Infinity)) throw uploadTooLarge(this.#latestFile, this.#maxBytes)
  }

  requireWithinTotal(files: Upload[]): void {
    let [sent, stored] = [0, 0]
    for (const file of files) {
      sent += sentOf(file).size
      stored += file.size
      if (Math.max(sent, stored) > this.#maxBytes) throw uploadTooLarge(file, this.#maxBytes)
    }
  }

  /** The parser names a field and its own option, where an uploader knows a filename and the figure that was set. */
  reworded(error: unknown): unknown {
    if (!(error instanceof BodyError)) return error
    const better = this.#refusalFor(error)
    return better
      ? Object.assign(better, { leftovers: error.leftovers })
      : Object.assign(error, { message: plainMessage(error) })
  }

  #refusalFor({ limit, field = 'file', filename }: BodyError): BodyError | undefined {
    if (filename !== undefined && (limit === 'fileBytes' || (this.#isWholeBody && limit === 'totalBytes')))
      return fileTooLarge({ field, filename }, this.limits.fileBytes as number)
    if (limit === 'totalBytes' || (limit === 'idleMs' && this.#refuseAt !== undefined))
      return uploadTooLarge(this.#latestFile, this.#maxBytes)
  }
}

import { type BodyError, overLimit, quote } from '../errors.ts'
import type { Limits } from '../limits.ts'

/** Counts what a form has used of its limits. */
export class FormTally {
  #fields = 0
  #files = 0
  #textBytes = 0
  readonly #limits: Limits

  constructor(limits: Limits) {
    this.#limits = limits
  }

  countField(): void {
    if (++this.#fields > this.#limits.fields) throw overLimit('The form', 'fields', this.#limits)
  }

  countFile(field: string | undefined): void {
    if (++this.#files > this.#limits.files) throw overLimit('The form', 'files', this.#limits, field)
  }

  countText(byteCount: number): void {
    this.#textBytes += byteCount
    if (this.#textBytes > this.#limits.textBytes) throw this.#tooMuchText()
  }

  /** How long the next field may be. */
  get fieldRoom(): number {
    return Math.min(this.#limits.fieldBytes, this.#limits.textBytes - this.#textBytes)
  }

  /** The error for a field longer than `fieldRoom`, which names the limit that it reached first. */
  fieldTooLong(field: string | undefined): BodyError {
    if (this.fieldRoom < this.#limits.fieldBytes) return this.#tooMuchText(field)
    const subject = field === undefined ? 'A field name' : `Field ${quote(field)}`
    return overLimit(subject, 'fieldBytes', this.#limits, field)
  }

  #tooMuchText(field?: string): BodyError {
    return overLimit("The form's text", 'textBytes', this.#limits, field)
  }
}

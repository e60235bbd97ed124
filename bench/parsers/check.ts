import type { TextField } from '../input/multipart.ts'

interface ExpectedFile {
  name: string
  filename: string
  size: number
  content?: Uint8Array
}

export interface Expected {
  fields?: TextField[]
  files?: ExpectedFile[]
  value?: unknown
}

export class WrongResult extends Error {
  constructor(subject: string) {
    super(`Wrong result: ${subject}`)
  }
}

/** Counts a file's bytes and drops them, after comparing them if it was given the right ones. */
class FileCheck {
  size = 0
  readonly #content: Uint8Array | undefined

  constructor(content: Uint8Array | undefined) {
    this.#content = content
  }

  write(chunk: Uint8Array): void {
    if (this.#content !== undefined) this.#compare(chunk, this.#content)
    this.size += chunk.length
  }

  #compare(chunk: Uint8Array, content: Uint8Array): void {
    const offset = this.size
    for (let at = 0; at < chunk.length; at++) {
      if (chunk[at] !== content[offset + at]) throw new WrongResult(`byte ${offset + at} of a file`)
    }
  }
}

/** Every contender reports what it parsed to one of these, so all pay the same for being checked. */
export class Check {
  readonly comparesBytes: boolean
  readonly #expected: Expected
  readonly #files: FileCheck[] = []
  #fieldCount = 0
  #value: unknown
  #leavesAreText = false

  constructor(expected: Expected, comparesBytes: boolean) {
    this.#expected = expected
    this.comparesBytes = comparesBytes
  }

  field(name: string | undefined, value: string): void {
    const expected = this.#expected.fields?.[this.#fieldCount++]
    if (!expected || name !== expected[0] || value !== expected[1]) throw new WrongResult(`field ${name}`)
  }

  file(name: string | undefined, filename: string | undefined): FileCheck {
    const expected = this.#expected.files?.[this.#files.length]
    if (!expected || name !== expected.name || filename !== expected.filename) {
      throw new WrongResult(`file ${name}`)
    }
    const file = new FileCheck(this.comparesBytes ? expected.content : undefined)
    this.#files.push(file)
    return file
  }

  value(value: unknown): void {
    this.#value = value
  }

  /** For a parser that leaves numbers and booleans as text. */
  textValue(value: unknown): void {
    this.#value = value
    this.#leavesAreText = true
  }

  /** Throws unless all that was sent has been reported. */
  finish(): void {
    const { fields = [], files = [], value } = this.#expected
    if (this.#fieldCount !== fields.length) throw new WrongResult('the number of fields')
    if (!files.every((file, index) => file.size === this.#files[index]?.size)) {
      throw new WrongResult("a file's size")
    }
    if (!this.#isSame(this.#value, value)) throw new WrongResult('the nested value')
  }

  #isSame(actual: unknown, expected: unknown): boolean {
    if (!isObject(expected)) return actual === (this.#leavesAreText ? String(expected) : expected)
    if (!isObject(actual) || Array.isArray(actual) !== Array.isArray(expected)) return false
    const keys = Object.keys(expected)
    return (
      keys.length === Object.keys(actual).length &&
      keys.every((key) => this.#isSame(actual[key], expected[key]))
    )
  }
}

const isObject = (value: unknown): value is Record<string, unknown> =>
  typeof value === 'object' && value !== null

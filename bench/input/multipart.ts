import { Buffer } from 'node:buffer'
import { type Bytes, seededRandom, times, utf8 } from './content.ts'

export type TextField = [name: string, value: string]

export interface FileField {
  name: string
  filename: string
  type: string
  content: Bytes
}

const ALPHANUMERIC = 'ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789'

export function randomLetters(count: number, seed: number): string {
  const random = seededRandom(seed)
  return times(count, () => ALPHANUMERIC[random() % ALPHANUMERIC.length]).join('')
}

/** Shaped like those of Chrome and Safari. */
export const browserBoundary = (seed: number) => `----WebKitFormBoundary${randomLetters(16, seed)}`

export const multipartType = (boundary: string) => `multipart/form-data; boundary=${boundary}`

const partHead = (boundary: string, name: string) =>
  `--${boundary}\r\nContent-Disposition: form-data; name="${name}"`

export const fileHead = (boundary: string, { name, filename, type }: Omit<FileField, 'content'>) =>
  utf8(`${partHead(boundary, name)}; filename="${filename}"\r\nContent-Type: ${type}\r\n\r\n`)

export function encodeMultipart(boundary: string, fields: TextField[], files: FileField[]): Bytes {
  const pieces = [
    ...fields.map(([name, value]) => utf8(`${partHead(boundary, name)}\r\n\r\n${value}\r\n`)),
    ...files.flatMap((file) => [fileHead(boundary, file), file.content, utf8('\r\n')]),
    utf8(`--${boundary}--\r\n`),
  ]
  return new Uint8Array(Buffer.concat(pieces))
}

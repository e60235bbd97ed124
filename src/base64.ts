import { byteStringOf } from './wire/text/ascii.ts'

export function base64Of(bytes: Uint8Array): string {
  return btoa(byteStringOf(bytes))
}

/** Undefined for text that is not Base64. */
export function bytesOfBase64(text: string): Uint8Array | undefined {
  try {
    return Uint8Array.from(atob(text), (char) => char.charCodeAt(0))
  } catch {
    return undefined
  }
}

import { byteStringOf, bytesOf } from './wire/text/ascii.ts'

export function base64Of(bytes: Uint8Array): string {
  return btoa(byteStringOf(bytes))
}

export function base64UrlOf(bytes: Uint8Array): string {
  return base64Of(bytes).replaceAll('+', '-').replaceAll('/', '_').replaceAll('=', '')
}

export function hexOf(bytes: Uint8Array): string {
  return Array.from(bytes, (byte) => byte.toString(16).padStart(2, '0')).join('')
}

/** Undefined for text that is not Base64. */
export function bytesOfBase64(text: string): Uint8Array | undefined {
  try {
    return bytesOf(atob(text))
  } catch {
    return undefined
  }
}

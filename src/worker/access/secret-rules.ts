// What counts as a valid UPLOAD_TOKEN or WEBHOOK_SECRET.

const MIN_LENGTH = 16

export const TOKEN_RULE = `UPLOAD_TOKEN must be at least ${MIN_LENGTH} printable ASCII characters; "openssl rand -hex 32" makes a good one`

/** It signs links that anyone may see, so a short one could be guessed offline; and it must fit in a header. */
export function isUsableToken(token: string): boolean {
  return token.length >= MIN_LENGTH && /^[ -~]+$/.test(token)
}

export const WEBHOOK_SECRET_RULE = `WEBHOOK_SECRET must be "whsec_" and at least ${MIN_LENGTH} bytes in Base64; "echo whsec_$(openssl rand -base64 32)" makes a good one`

/** The bytes of a Standard Webhooks secret, or undefined if it is not one. */
export function webhookKeyOf(secret: string): Uint8Array<ArrayBuffer> | undefined {
  try {
    const bytes = atob(/^whsec_(.*)$/.exec(secret)?.[1] ?? '')
    return bytes.length >= MIN_LENGTH ? Uint8Array.from(bytes, (byte) => byte.charCodeAt(0)) : undefined
  } catch {
    return undefined
  }
}

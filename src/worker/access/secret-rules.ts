// What counts as a valid UPLOAD_TOKEN. The deploy script asks too.

const MIN_LENGTH = 16

export const TOKEN_RULE = `UPLOAD_TOKEN must be at least ${MIN_LENGTH} printable ASCII characters; "openssl rand -hex 32" makes a good one`

/** It signs links that anyone may see, so a short one could be guessed offline; and it must fit in a header. */
export function isUsableToken(token: string): boolean {
  return token.length >= MIN_LENGTH && /^[ -~]+$/.test(token)
}

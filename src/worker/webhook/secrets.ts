// What counts as a valid WEBHOOK_SECRET.
import { bytesOfBase64 } from '../../base64.ts'

const MIN_BYTES = 16

export const WEBHOOK_SECRET_RULE = `WEBHOOK_SECRET must be "whsec_" and at least ${MIN_BYTES} bytes in Base64; "echo whsec_$(openssl rand -base64 32)" makes a good one`

/** The bytes of each Standard Webhooks secret in the list, which has two during a rotation. Undefined if any is not one. */
export function webhookKeysOf(secrets: string): Uint8Array<ArrayBuffer>[] | undefined {
  // Split before each prefix and not at spaces, as `openssl` breaks long Base64 into lines.
  const keys = secrets
    .split(/[\s,]+(?=whsec_)/)
    .map((secret) => bytesOfBase64(/^whsec_(.*)$/s.exec(secret)?.[1] ?? ''))
  return keys.every((key) => key && key.length >= MIN_BYTES) ? (keys as Uint8Array<ArrayBuffer>[]) : undefined
}

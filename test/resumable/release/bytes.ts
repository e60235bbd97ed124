export const PART_BYTES = 5 * 1024 * 1024

/** A piece of the file that each recorded upload was sending: text in which no line comes twice. */
export function bytesOf(start: number, end: number) {
  const lines = Array.from({ length: Math.ceil(end / 64) }, (_, line) => `${line}`.padEnd(63, '.'))
  return new TextEncoder().encode(`${lines.join('\n')}\n`).slice(start, end)
}

/** A recorded state, as if it were from now. */
export const renewed = (state) => ({ ...state, createdAt: Date.now(), expiresAt: Date.now() + 86_400_000 })

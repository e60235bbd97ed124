// Sizes and times as people write them.

const DECIMAL_UNITS = ['bytes', 'kB', 'MB', 'GB', 'TB']
const BINARY_UNITS = ['bytes', 'KiB', 'MiB', 'GiB', 'TiB']

/** `2 MB` or `2 MiB`, whichever is a round figure. Any other size is cut to three digits, so a limit is never overstated. */
export function readableSize(bytes: number): string {
  const [decimal, binary] = [1000, 1024].map((base) => {
    let power = 0
    while (power < DECIMAL_UNITS.length - 1 && bytes >= base ** (power + 1)) power++
    return { power, unit: base ** power }
  })
  if (bytes === 1) return '1 byte'
  if ((bytes * 2) % binary.unit === 0 && bytes % decimal.unit !== 0) {
    return `${bytes / binary.unit} ${BINARY_UNITS[binary.power]}`
  }
  const precision = 10 ** Math.max(0, String(bytes).length - 3)
  return `${(bytes - (bytes % precision)) / decimal.unit} ${DECIMAL_UNITS[decimal.power]}`
}

/** `2026-03-04 05:06 UTC`, with seconds only if it has them. */
export function readableTime(time: Date): string {
  return (time.toJSON() ?? '').replace('T', ' ').replace(/(?::00)?\.000Z$|Z$/, ' UTC')
}

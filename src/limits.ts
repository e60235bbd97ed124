/** Every limit is inclusive, and `Infinity` lifts it. */
export interface Limits {
  /** One part's headers; likewise the preamble. Default 16 KiB. */
  headerBytes: number
  /** One form field. Default 1 MiB. */
  fieldBytes: number
  /** All names and text together, or a JSON body. Default 10 MiB. */
  textBytes: number
  /** Fields in a form, empty ones too. Default 10,000. */
  fields: number
  /** Files in a form, skipped and empty ones too. Default 1,000. */
  files: number
  /** One file. Default 5 GiB. */
  fileBytes: number
  /** The whole body, after inflating. Default 10 GiB. */
  totalBytes: number
  /** File bytes that one request keeps in memory. Default 32 MiB. */
  memoryBytes: number
  /** Nesting, in names and in JSON. Default 64. */
  depth: number
  /** Time spent waiting for the client's next bytes. Default 60,000. */
  idleMs: number
}

export const KIB = 1024
export const MIB = 1024 * KIB
export const GIB = 1024 * MIB

export const DEFAULT_LIMITS: Limits = {
  headerBytes: 16 * KIB,
  fieldBytes: MIB,
  textBytes: 10 * MIB,
  fields: 10_000,
  files: 1000,
  fileBytes: 5 * GIB,
  totalBytes: 10 * GIB,
  memoryBytes: 32 * MIB,
  depth: 64,
  idleMs: 60_000,
}

export function resolveLimits(given: Partial<Limits> | undefined): Limits {
  if (given === undefined) return DEFAULT_LIMITS
  const limits = { ...DEFAULT_LIMITS }
  for (const [name, value] of Object.entries(given)) {
    if (!Object.hasOwn(limits, name)) {
      throw new TypeError(`There is no limits.${name}; the limits are ${Object.keys(limits).join(', ')}`)
    }
    if (value !== undefined) limits[name as keyof Limits] = checkedAmount(`limits.${name}`, value)
  }
  return limits
}

/** Every comparison with NaN or "5mb" is false, which would lift a limit without a word. */
export function checkedAmount(setting: string, value: unknown): number {
  if (typeof value === 'number' && value >= 0) return value
  throw new TypeError(`${setting} must be a number, 0 or more, but is ${typeof value} ${String(value)}`)
}

export function formatBytes(count: number): string {
  if (count > 0 && count % GIB === 0) return `${count / GIB} GiB`
  if (count > 0 && count % MIB === 0) return `${count / MIB} MiB`
  if (count > 0 && count % KIB === 0) return `${count / KIB} KiB`
  return `${count} bytes`
}

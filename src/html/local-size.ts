const UNITS = ['byte', 'kilobyte', 'megabyte', 'gigabyte', 'terabyte']

/** A size in a language's own figures and units, such as "2,5 Mo". */
export function localSize(bytes: number, lang: string | undefined): string {
  const power = Math.min(UNITS.length - 1, Math.floor((String(bytes).length - 1) / 3))
  // Cut to three digits and never rounded up, so that a limit is not overstated.
  const amount = (bytes - (bytes % 10 ** Math.max(0, String(bytes).length - 3))) / 1000 ** power
  const unitDisplay = power === 0 ? 'long' : 'short'
  return amount.toLocaleString(lang, { style: 'unit', unit: UNITS[power], unitDisplay })
}

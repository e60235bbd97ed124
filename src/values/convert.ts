// Each gives undefined for text that does not convert. Blanks around the text do not count.

const DECIMAL = /^[+-]?(\d+(\.\d*)?|\.\d+)(e[+-]?\d+)?$/i
const ISO_DATE =
  /^(\d{4}-\d\d-\d\d)(?:[t ](\d\d:\d\d)(?:(:\d\d)(?:[.,](\d+))?)?(?:z|([+ -]\d\d):?(\d\d)?)?)?$/i

export function toNumber(text: string): number | undefined {
  const number = DECIMAL.test(text.trim()) ? Number(text) : Number.NaN
  const losesDigits = Math.abs(number) > Number.MAX_SAFE_INTEGER && !/e/i.test(text)
  return Number.isFinite(number) && !losesDigits ? number : undefined
}

/** An integer in any radix from 2 to 36. It may be beyond the safe range. */
export function toInteger(text: string, radix = 10): number | undefined {
  const digits = /^[+-]?([\da-z]+)$/i.exec(text.trim())?.[1]
  const isValid = digits && [...digits].every((digit) => Number.parseInt(digit, 36) < radix)
  // Adding 0 turns -0 into 0.
  return isValid ? Number.parseInt(text, radix) + 0 : undefined
}

export function toBigint(text: string): bigint | undefined {
  // The time that BigInt takes grows faster than the number of digits.
  return /^[+-]?\d{1,5000}$/.test(text.trim()) ? BigInt(text.trim()) : undefined
}

export function toBoolean(text: string): boolean | undefined {
  if (/^(true|on|yes|1)$/i.test(text.trim())) return true
  return /^(false|off|no|0)$/i.test(text.trim()) ? false : undefined
}

/** ISO 8601, in UTC unless it has a zone. A space may stand for the zone's `+`, as in a URL typed by hand. */
export function toDate(text: string): Date | undefined {
  const match = ISO_DATE.exec(text.trim())
  if (!match) return undefined
  const [, day, time = '00:00', seconds = ':00', fraction = '', zoneHours = '+00', zoneMinutes = '00'] = match
  const zone = `${zoneHours.replace(' ', '+')}:${zoneMinutes}`
  const date = new Date(`${day}T${time}${seconds}.${`${fraction}000`.slice(0, 3)}${zone}`)
  // Date takes 30 February for a day in March.
  const isInCalendar = new Date(day).getUTCDate() === Number(day.slice(8))
  return isInCalendar && !Number.isNaN(date.getTime()) ? date : undefined
}

export function toBytes(text: string, encoding?: 'base64' | 'hex'): Uint8Array<ArrayBuffer> | undefined {
  if (encoding === undefined) return new TextEncoder().encode(text)
  if (encoding === 'hex') {
    if (text.length % 2 === 1 || /[^\da-f]/i.test(text)) return undefined
    return Uint8Array.from(text.match(/../g) ?? [], (pair) => Number.parseInt(pair, 16))
  }
  try {
    // A space is a plus sign that the sender did not escape.
    return Uint8Array.from(atob(text.replace(/[- ]/g, '+').replaceAll('_', '/')), (char) =>
      char.charCodeAt(0),
    )
  } catch {
    return undefined
  }
}

// The parser's messages name media types and options, for the programmer. A form shows these in their place.

import { readableSize } from '../../schema/messages/readable.ts'
import { FAMILIES } from '../../sniff/families.ts'

const OVER_LIMIT =
  /^(The |Field |File ).*? ((?:is larger|has more) than \d[\w .]*) \((?:limits|files)\b.*\)$/s
const WRONG_TYPE = /^(?:File )?(".*") is (\S+), which is not accepted(?: \((.*)\))?$/s

const KINDS: Record<string, string | undefined> = {
  'text/plain': 'text',
  'audio/mpeg': 'MP3',
  'video/quicktime': 'MOV',
  'application/x-msdownload': 'program',
  'application/octet-stream': 'unknown',
}

/** Any other message, such as the schema's own, stays as it is. */
export function plainly(message: string): string {
  const [, subject, excess] = OVER_LIMIT.exec(message) ?? []
  if (excess) {
    const readable = excess.replace(/(\d+) bytes/, (_, count) => readableSize(Number(count)))
    return `${subject === 'The ' ? 'What you sent' : 'This'} ${readable}`
  }
  const [, filename, type, rules = ''] = WRONG_TYPE.exec(message) ?? []
  if (!filename) return message
  const accepted = rules.split(', ').filter((rule) => rule && !rule.startsWith('!') && rule !== '*/*')
  const advice = new Intl.ListFormat('en', { type: 'disjunction' }).format(new Set(accepted.map(kindOf)))
  return `${filename} is the wrong kind of file (${kindOf(type)})${advice && `. Choose ${advice}.`}`
}

/** "PNG" for `image/png` and `.png`, and "any image" for `image/*`. */
function kindOf(rule: string): string {
  const [group, subtype] = rule.split('/')
  if (subtype === undefined) return rule.slice(1).toUpperCase()
  if (subtype === '*') return `any ${group} file`
  const members = Object.values(FAMILIES).flatMap((family) => Object.entries(family))
  const short = members.find(([, type]) => type === rule)?.[0] ?? subtype.replace(/^(x-|vnd\.)|\+.*/g, '')
  return KINDS[rule] ?? (short.length <= 5 ? short.toUpperCase() : short)
}

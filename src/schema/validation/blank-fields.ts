// A form sends "" for a control that was not filled in. A shape cannot tell what a refinement or a transform
// makes of that, so the schema is asked. If it refuses the text, or misreads it as 0, the field has no value.
// So it is if null is refused: Effect's shapes call every optional field nullable.

import { formatPath } from '../../values/path.ts'
import type { Coercion } from '../coercion/coercion.ts'
import type { BlankField, Replacements } from '../coercion/walk.ts'
import type { Extensions, Schema } from '../shape/json-schema.ts'
import { memberOf } from '../tree.ts'
import { keysOf, type Outcome, runValidator } from './run-validator.ts'

type Check = NonNullable<Extensions['~check']>

/** `Number(text)` gives NaN for this, while `text.length` and `Number(text) || 0`, whose 0 is meant, give a number. */
const NOT_A_NUMBER = 'x'

/** ArkType runs its transforms only once all else is valid, so one round of issues can hide another. */
const MAX_ROUNDS = 4

/** Each costs one more validation. */
const MAX_RETRIED = 16

type Judged = Outcome & { coercion: Coercion }
type Coerce = (replaced: Replacements) => Coercion

/** Validates what `coerce` gives, and adds to `replaced` the blank controls that stand for no value. */
export async function validateWithBlanks(
  schema: Schema,
  coerce: Coerce,
  replaced: Replacements,
): Promise<Judged> {
  const without = (blanks: BlankField[]): Coercion => {
    for (const { sentPath, instead } of blanks) replaced.set(sentPath, instead)
    return coerce(replaced)
  }
  let coercion = coerce(replaced)
  const refused = await foundByFieldChecks(coercion.blanks)
  if (refused.length > 0) coercion = without(refused)
  const doubted: BlankField[] = []
  for (let round = 1; ; round++) {
    const outcome = await runValidator(schema, coercion)
    const unchecked = round < MAX_ROUNDS ? coercion.blanks.filter((blank) => !checkOf(blank)) : []
    const found = await foundInOutcome(outcome, unchecked, (zeros) => {
      const probes = zeros.map(({ sentPath }) => [sentPath, NOT_A_NUMBER] as const)
      return runValidator(schema, coerce(new Map([...replaced, ...probes])))
    })
    if (found.length === 0)
      return withBlanksRestored(doubted, { ...outcome, coercion }, schema, coerce, replaced)
    if (outcome.issues.length > found.length) doubted.unshift(...found)
    coercion = without(found)
  }
}

/**
 * Effect reports the issues of every member of a union, and another member's may be at an empty field's path.
 * So if the data became valid though not all issues were about empty fields, each one is tried again.
 */
async function withBlanksRestored(
  doubted: BlankField[],
  judged: Judged,
  schema: Schema,
  coerce: Coerce,
  replaced: Replacements,
): Promise<Judged> {
  if (judged.issues.length > 0 || doubted.length < 2) return judged
  let best = judged
  for (const blank of doubted.slice(0, MAX_RETRIED)) {
    const coercion = coerce(new Map(replaced).set(blank.sentPath, blank.value))
    const outcome = await runValidator(schema, coercion).catch(() => undefined)
    if (!outcome || outcome.issues.length > 0 || isZero(valueIn(outcome, blank))) continue
    replaced.set(blank.sentPath, blank.value)
    best = { ...outcome, coercion }
  }
  return best
}

function checkOf({ shape, value }: BlankField): Check | undefined {
  return shape.kind === 'union' || value === null ? undefined : shape.rules['~check']
}

/** Zod and Valibot can validate one field alone, which spares the other fields' checks a second run. */
async function foundByFieldChecks(blanks: BlankField[]): Promise<BlankField[]> {
  const found: BlankField[] = []
  for (const blank of blanks) {
    const check = checkOf(blank)
    if (!check) continue
    const result = await attempt(check, blank.value)
    const isMisread = isZero(result?.value) && !isNumber((await attempt(check, NOT_A_NUMBER))?.value)
    if (isMisread || (!result && blank.mayBeLeftOut)) found.push(blank)
  }
  return found
}

/** Undefined if the text is refused. A transform such as `new URL(text)` refuses by throwing. */
async function attempt(check: Check, text: unknown): Promise<{ value: unknown } | undefined> {
  try {
    const result = await check(text)
    return result.issues ? undefined : result
  } catch {
    return undefined
  }
}

async function foundInOutcome(
  outcome: Outcome,
  blanks: BlankField[],
  probe: (zeros: BlankField[]) => Promise<Outcome>,
): Promise<BlankField[]> {
  if (blanks.length === 0) return []
  if (outcome.issues.length > 0) return refusedIn(outcome, blanks).filter((blank) => blank.mayBeLeftOut)
  const zeros = blanks.filter((blank) => blank.value !== null && isZero(valueIn(outcome, blank)))
  if (zeros.length === 0) return []
  const probed = await probe(zeros)
  if (probed.issues.length > 0) return refusedIn(probed, zeros)
  return zeros.filter((blank) => !isNumber(valueIn(probed, blank)))
}

function refusedIn({ issues }: Outcome, blanks: BlankField[]): BlankField[] {
  const paths = new Set(issues.map((issue) => formatPath(keysOf(issue))))
  // A union reports that no member fits, and not why. Then only a field with a check of its own is suspected.
  return blanks.filter(({ keys, value, shape: { rules } }) => {
    const isRefined = value !== null && Boolean(rules['~refined'] ?? rules.not)
    return (
      paths.has(formatPath(keys)) ||
      (isRefined && keys.some((_, end) => paths.has(formatPath(keys.slice(0, end)))))
    )
  })
}

function valueIn({ value }: Outcome, { keys }: BlankField): unknown {
  return keys.reduce(memberOf, value)
}

/** What `Number`, `BigInt` and `parseFloat` make of blank text. */
function isZero(value: unknown): boolean {
  return value === 0 || value === 0n || Number.isNaN(value)
}

function isNumber(value: unknown): boolean {
  return typeof value === 'bigint' || Number.isFinite(value)
}

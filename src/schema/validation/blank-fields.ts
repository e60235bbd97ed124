// A form sends "" for a control that was not filled in. A shape cannot tell what a refinement or a transform
// makes of that, so the schema is asked. If it refuses the text, or misreads it as 0, the field has no value.
// So it is if null is refused: Effect's shapes call every optional field nullable.

import { formatPath, indexOf } from '../../values/path.ts'
import type { Coercion } from '../coercion/coercion.ts'
import type { BlankField, Replacements } from '../coercion/walk.ts'
import { MISSING } from '../issues.ts'
import { keysOf, type Outcome } from '../messages/library-issue.ts'
import type { Extensions, Schema } from '../shape/json-schema.ts'
import { memberOf } from '../tree.ts'
import { runValidator } from './run-validator.ts'
import { isZero, probeFor } from './zeros.ts'

type Check = NonNullable<Extensions['~check']>
type Coerce = (replaced: Replacements) => Coercion
export type Judged = Outcome & { coercion: Coercion }

/** ArkType runs its transforms only once all else is valid, so one round of issues can hide another. */
const MAX_ROUNDS = 4

/** The most fields that are tried one by one. Each costs one more validation. */
const MAX_RETRIED = 64

/** Validates what `coerce` gives, and adds to `replaced` the blank controls that stand for no value. */
export class BlankFields {
  readonly #schema: Schema
  readonly #coerce: Coerce
  readonly #replaced: Replacements
  /** The fields that were taken out because they became 0. */
  readonly #misread: BlankField[] = []

  constructor(schema: Schema, coerce: Coerce, replaced: Replacements) {
    this.#schema = schema
    this.#coerce = coerce
    this.#replaced = replaced
  }

  async validate(): Promise<Judged> {
    let coercion = this.#coerce(this.#replaced)
    const refused = await this.#foundByFieldChecks(coercion.blanks)
    if (refused.length > 0) coercion = this.#takeOut(refused)
    const doubted: BlankField[] = []
    for (let round = 1; ; round++) {
      const judged = await this.#judge(coercion).catch((error) => this.#afterThrow(error, coercion))
      const found = round < MAX_ROUNDS ? await this.#foundInOutcome(judged) : []
      if (found.length === 0) return this.#withRestored(doubted, judged)
      if (judged.issues.length > found.length) doubted.unshift(...found)
      coercion = this.#takeOut(found)
    }
  }

  #takeOut(blanks: BlankField[]): Coercion {
    for (const { sentPath, instead } of blanks) this.#replaced.set(sentPath, instead)
    return this.#coerce(this.#replaced)
  }

  async #judge(coercion: Coercion): Promise<Judged> {
    return { ...(await runValidator(this.#schema, coercion)), coercion }
  }

  /** The outcome if these fields had other values, or undefined if the schema then throws. */
  #try(
    blanks: BlankField[],
    valueFor: (blank: BlankField) => string | null | undefined,
  ): Promise<Judged | undefined> {
    const changes = blanks.map((blank) => [blank.sentPath, valueFor(blank)] as const)
    return this.#judge(this.#coerce(new Map([...this.#replaced, ...changes]))).catch(() => undefined)
  }

  /** Zod and Valibot can validate one field alone, which spares the other fields' checks a second run. */
  async #foundByFieldChecks(blanks: BlankField[]): Promise<BlankField[]> {
    const refused: BlankField[] = []
    for (const blank of blanks) {
      const check = checkOf(blank)
      if (!check) continue
      const result = await attempt(check, blank.value)
      if (!result && blank.mayBeLeftOut) refused.push(blank)
      if (!this.#isDoubtfulZero(result?.value, blank)) continue
      if (!isNumber((await attempt(check, this.#probeFor(blank)))?.value)) this.#misread.push(blank)
    }
    return [...refused, ...this.#misread]
  }

  async #foundInOutcome(judged: Judged): Promise<BlankField[]> {
    const blanks = judged.coercion.blanks.filter((blank) => !checkOf(blank))
    if (blanks.length === 0) return []
    if (judged.issues.length > 0) return refusedIn(judged, blanks).filter((blank) => blank.mayBeLeftOut)
    const zeros = blanks.filter((blank) => this.#isDoubtfulZero(valueIn(judged, blank), blank))
    if (zeros.length === 0) return []
    const probed = await this.#try(zeros, (blank) => this.#probeFor(blank))
    const misread = probed?.issues.length
      ? refusedIn(probed, zeros)
      : zeros.filter((blank) => !probed || !isNumber(valueIn(probed, blank)))
    this.#misread.push(...misread)
    return misread
  }

  #isDoubtfulZero(value: unknown, blank: BlankField): boolean {
    return blank.value !== null && isZero(value) && this.#probeFor(blank) !== blank.value
  }

  #probeFor({ keys }: BlankField): string {
    return probeFor(this.#schema, keys)
  }

  /** A function of the schema's may throw on empty text, or on getting no text. Any other error is passed on. */
  async #afterThrow(error: unknown, coercion: Coercion): Promise<Judged> {
    const judged = (await this.#withMisreadAsMissing()) ?? (await this.#withoutThrowing(coercion.blanks))
    if (!judged) throw error
    return judged
  }

  /** `z.preprocess((text) => Number(text.trim()), …)` also runs for a field that is absent. */
  async #withMisreadAsMissing(): Promise<Judged | undefined> {
    const required = this.#misread.filter((blank) => !blank.mayBeLeftOut)
    const judged = required.length > 0 ? await this.#try(required, ({ value }) => value) : undefined
    judged?.coercion.findings.push(...required.map(({ keys }) => ({ keys, ...MISSING })))
    return judged
  }

  /** A throw names no field. So all that may be left out are, and then each is put back if that does no harm. */
  async #withoutThrowing(blanks: BlankField[]): Promise<Judged | undefined> {
    const suspects = blanks.filter((blank) => blank.mayBeLeftOut && blank.value !== null && !checkOf(blank))
    const fields = groupedByField(suspects)
    if (fields.length === 0 || fields.length > MAX_RETRIED) return undefined
    let best = await this.#try(suspects, ({ instead }) => instead)
    if (!best) return undefined
    this.#takeOut(suspects)
    for (const field of fields) best = (await this.#restored(field, () => true)) ?? best
    return best
  }

  /**
   * Effect reports the issues of every member of a union, and another member's may be at an empty field's path.
   * So if the data became valid though not all issues were about empty fields, each one is tried again.
   */
  async #withRestored(doubted: BlankField[], judged: Judged): Promise<Judged> {
    if (judged.issues.length > 0 || doubted.length < 2) return judged
    let best = judged
    for (const blank of doubted.slice(0, MAX_RETRIED)) {
      const isValid = (tried: Judged): boolean =>
        tried.issues.length === 0 && !this.#isDoubtfulZero(valueIn(tried, blank), blank)
      best = (await this.#restored([blank], isValid)) ?? best
    }
    return best
  }

  /** Puts the fields back, if the outcome is then good enough. */
  async #restored(blanks: BlankField[], isGood: (tried: Judged) => boolean): Promise<Judged | undefined> {
    const tried = await this.#try(blanks, ({ value }) => value)
    if (!tried || !isGood(tried)) return undefined
    for (const { sentPath, value } of blanks) this.#replaced.set(sentPath, value)
    return tried
  }
}

function checkOf({ shape, value }: BlankField): Check | undefined {
  return shape.kind === 'union' || value === null ? undefined : shape.rules['~check']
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

/** Groups the blanks that are the same field in different rows. */
function groupedByField(blanks: BlankField[]): BlankField[][] {
  const groups = new Map<string, BlankField[]>()
  for (const blank of blanks) {
    const field = formatPath(blank.keys.filter((key) => indexOf(key) < 0))
    if (!groups.get(field)?.push(blank)) groups.set(field, [blank])
  }
  return [...groups.values()]
}

function valueIn({ value }: Outcome, { keys }: BlankField): unknown {
  return keys.reduce(memberOf, value)
}

function isNumber(value: unknown): boolean {
  return typeof value === 'bigint' || Number.isFinite(value)
}

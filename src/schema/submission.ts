import type { Options } from '../body/options.ts'
import { readBody } from '../body/parse-body.ts'
import { parseQuery } from '../body/query.ts'
import type { Body } from '../body/reading.ts'
import { discard, removeAll } from '../body/upload.ts'
import { type Issue, overLimit, withLeftovers } from '../errors.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import { sentValue } from '../values/fields.ts'
import { APPEND, parsePath } from '../values/path.ts'
import { childOf, type Group, isGroup, type Upload, type Value } from '../values/value.ts'
import { requestMediaType } from '../wire/media-type.ts'
import type { Source } from '../wire/stream/request-body.ts'
import { Coercion } from './coercion/coercion.ts'
import { FileIntake } from './file-intake.ts'
import { listedType } from './files/file-rules.ts'
import { StandIns } from './files/stand-ins.ts'
import { FORM_FIELDS, readHints } from './form-hints.ts'
import { type Translate, toIssues, UNEXPECTED_FILE } from './issues.ts'
import { plainIssues } from './libraries/plain-validator.ts'
import { validate } from './libraries/zod.ts'
import { type ShapeOption, withShape } from './shape/input-schema.ts'
import { isStandard, type Schema, stringify } from './shape/json-schema.ts'
import { ANYTHING, type Shape, shapeOf } from './shape/shape.ts'

export interface BindOptions extends Omit<Options, 'coerce' | 'nest' | 'query'>, ShapeOption {
  /** Also read the query; the body wins. Default: only for a request that has no body. */
  query?: boolean
  /** Path parameters. Neither the body nor the query can override them. */
  params?: Record<string, string | undefined>
  /** Headers to read as fields: a list of names, or names by field. A field named here comes only from its header. */
  headers?: readonly string[] | Record<string, string>
  /** Refuse the fields and files that the schema does not declare. */
  strict?: boolean
  translate?: Translate
}

type Verdict = { data: unknown; issues?: undefined } | { issues: Issue[] }

/** A request that has been read but not yet judged. */
export interface Submission {
  body: Body
  /** What was typed, in the structure that issues' paths refer to. */
  values(): Value
  /** On success, `body.files` is left with the files in the data; on failure, all are removed. */
  validate(): Promise<Verdict>
}

/** Reads a request under a schema's file rules, and gives it to `use`. If that throws, the files are removed. */
export async function withSubmission<T>(
  source: Source,
  given: Schema,
  options: BindOptions,
  use: (submission: Submission) => Promise<T>,
): Promise<T> {
  const schema = withShape(given, options)
  const shape = shapeOf(schema) ?? ANYTHING
  const limits = resolveLimits(options.limits)
  const pinned = pinnedFields(source.headers, options)
  refuseNested(pinned.keys(), shape)
  const intake = new FileIntake(shape, options, limits, new Set(pinned.keys()))
  const type = requestMediaType(source.headers)?.essence
  // For no body, itty-router's proxy gives undefined, and some servers an empty stream without a type.
  const isBodiless = !source.body || !type
  const isForm = isBodiless || /^multipart\/|urlencoded$/.test(type)
  const query = options.query ?? isBodiless
  const body = await readBody(source, { ...options, query, sink: intake.chooseSink.bind(intake) }, intake)
  try {
    const blobs = await readBlobs(
      body.files.filter((file) => intake.isBlob(file)),
      limits,
    )
    const sent = sentValue(body)
    const hints = readHints(isForm && isGroup(sent) ? sent : {}, pinned)
    const input = isGroup(sent) ? dataFields(sent, shape, pinned) : sent
    const textFields = new Set([
      ...pinned.keys(),
      ...(query && !isForm ? fromQuery(source, sent, options) : []),
    ])
    const reading = { isForm, textFields, hints, limits, blobs, strict: options.strict }
    return await use({
      body,
      values: () => new Coercion(shape, input, { ...reading, asTyped: true }).result as Value,
      async validate() {
        const coercion = new Coercion(shape, input, { ...reading, fillsDefaults: !isStandard(schema) })
        const findings = [...coercion.findings, ...intake.findings]
        const { value, issues = [] } = await runValidator(schema, coercion)
        // A refused file has no content, so it must never pass, whatever the validator makes of it.
        for (const [file, { keys }] of issues.length + findings.length === 0 ? coercion.files : []) {
          if (intake.wasRefused(file)) findings.push({ keys, ...UNEXPECTED_FILE })
        }
        if (issues.length + findings.length > 0) {
          await body.discard()
          return {
            issues: toIssues(issues, findings, {
              input: coercion.result,
              shape,
              translate: options.translate,
            }),
          }
        }
        await discard(body.files.filter((file) => !coercion.files.has(file) && !intake.isBlob(file)))
        body.files = body.files.filter((file) => coercion.files.has(file))
        return { data: value }
      },
    })
  } catch (error) {
    throw withLeftovers(error, await removeAll(body.files))
  }
}

async function runValidator(
  schema: Schema,
  { result, files }: Coercion,
): Promise<{ value?: unknown; issues?: readonly { message: string }[] }> {
  if (!isStandard(schema)) return { value: result, issues: plainIssues(schema, result) }
  const standIns = new StandIns()
  const typeOf = (file: Upload): string =>
    listedType(files.get(file)?.shape ?? ANYTHING, file.type) ?? file.type
  const outcome = await validate(schema, files.size > 0 ? standIns.into(result, typeOf) : result)
  if (outcome.issues)
    return { issues: outcome.issues.length > 0 ? [...outcome.issues] : [{ message: 'Is not valid' }] }
  return { value: files.size > 0 ? standIns.outOf(outcome.value) : outcome.value }
}

/** The fields that come from the path or a header, which the body has no say in. */
export function pinnedFields(
  sent: Headers,
  { params = {}, headers = {} }: BindOptions,
): Map<string, string | undefined> {
  const names = Array.isArray(headers) ? headers.map((name) => [name, name]) : Object.entries(headers)
  const fromHeaders = names.map(([field, name]) => [field, sent.get(name) ?? undefined] as const)
  return new Map([...fromHeaders, ...Object.entries(params)])
}

/** Taken as a literal key, `user.id` would leave the nested field to the body without a word. */
function refuseNested(pinned: Iterable<string>, { fields }: Shape): void {
  for (const name of pinned) {
    if (fields.has(name) || !fields.has(parsePath(name)[0])) continue
    throw new TypeError(`params and headers fill only top-level fields, and "${name}" is a nested one`)
  }
}

/** The top-level fields that hold just what the query says. */
function fromQuery(source: Source, sent: Value, { limits, fallbackCharset }: BindOptions): string[] {
  const query = sentValue(parseQuery(source.url ?? '', { limits, fallbackCharset }))
  return Object.entries(query as Group).flatMap(([key, value]) =>
    stringify(value) === stringify(childOf(sent, key)) ? key : [],
  )
}

/** The top-level fields, without the form's own and with the pinned ones. */
function dataFields(sent: Group, shape: Shape, pinned: Map<string, string | undefined>): Group {
  const { variants, fields } = shape
  const data = new Map(Object.entries(sent).map(([name, value]) => [shape.keyNamed(name), value]))
  // A key such as `page.size` or `ids[]` is sent under that very name, which reads as a path.
  for (const key of fields.keys()) {
    const path = parsePath(key).filter((step) => step !== APPEND)
    const value = path[0] === key ? undefined : path.reduce<Value | undefined>(childOf, sent)
    if (value === undefined) continue
    if (!fields.has(path[0])) data.delete(path[0])
    data.set(key, value)
  }
  const own = [...data].filter(([key]) => !pinned.has(key) && (fields.has(key) || !FORM_FIELDS.includes(key)))
  const wanted = [...pinned].filter(
    ([key, text]) => text !== undefined && variants.some((one) => one.field(key)),
  )
  return Object.fromEntries([...own, ...wanted]) as Group
}

async function readBlobs(blobs: Upload[], limits: Limits): Promise<Map<Upload, string>> {
  if (blobs.reduce((sum, { size }) => sum + size, 0) > limits.textBytes) {
    throw overLimit("The form's JSON", 'textBytes', limits)
  }
  return new Map(await Promise.all(blobs.map(async (blob) => [blob, await blob.text()] as const)))
}

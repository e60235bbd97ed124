// Reads a request under a schema's file rules, and gathers all that is needed to judge it.

import { draftsOf } from '../body/drafts.ts'
import { ruleFinder } from '../body/file-gate.ts'
import { readBody } from '../body/parse-body.ts'
import type { Body } from '../body/reading.ts'
import { removeAll } from '../body/upload.ts'
import { overLimit, withLeftovers } from '../errors.ts'
import { type Limits, resolveLimits } from '../limits.ts'
import { sentValue } from '../values/fields.ts'
import { MAY_LEAVE_OUT } from '../values/form.ts'
import { formatPath } from '../values/path.ts'
import { isGroup, type Upload, type Value } from '../values/value.ts'
import { requestMediaType } from '../wire/media-type.ts'
import { withSmallBody } from '../wire/sources/small-request.ts'
import { type Source, toWebSource } from '../wire/sources/source.ts'
import type { Reading } from './coercion/walk.ts'
import { CurrentFiles, reachOf } from './files/current-files.ts'
import { Custody } from './files/custody.ts'
import { FileIntake } from './files/file-intake.ts'
import { NamedFiles, type Sources } from './files/named-files.ts'
import { References } from './files/references.ts'
import { readHints } from './form-hints.ts'
import type { Finding } from './issues.ts'
import type { BindOptions } from './options.ts'
import { withShape } from './shape/input-schema.ts'
import type { Schema } from './shape/json-schema.ts'
import { type FileTest, isUndeclared } from './shape/routes.ts'
import { ANYTHING, type Shape, shapeOf } from './shape/shape.ts'
import {
  dataFields,
  fromQuery,
  misspeltNames,
  pathAndHeaderFields,
  refuseNested,
} from './top-level-fields.ts'

export interface Received {
  schema: Schema
  shape: Shape
  options: BindOptions
  body: Body
  input: Value
  reading: Reading
  /** What is wrong with the names that were sent. Their paths are as sent. */
  findings: Finding[]
  intake: FileIntake
  /** Missing unless text may name a stored file. */
  named: NamedFiles | undefined
  custody: Custody
}

export async function receive(request: Source, given: Schema, options: BindOptions): Promise<Received> {
  const ready = withSmallBody(request, options.limits?.idleMs)
  const source = toWebSource(ready === request ? request : await ready)
  const schema = withShape(given, options)
  const shape = shapeOf(schema) ?? ANYTHING
  const limits = resolveLimits(options.limits)
  const fromPathOrHeader = pathAndHeaderFields(source.headers, options)
  refuseNested(fromPathOrHeader.keys(), shape)
  const isFileField = fileTest(options)
  const sources = sourcesOf(options, shape, isFileField)
  const intake = new FileIntake(shape, sources, limits, new Set(fromPathOrHeader.keys()))
  const type = requestMediaType(source.headers)?.essence
  // For no body, itty-router's proxy gives undefined, and some servers an empty stream without a type.
  const isBodiless = !source.body || !type
  const isForm = isBodiless || /^multipart\/|urlencoded$/.test(type)
  const parsing = {
    ...sources,
    query: options.query ?? isBodiless,
    sink: intake.chooseSink.bind(intake),
    // The intake applies it, behind the schema's rules.
    transform: undefined,
    [MAY_LEAVE_OUT]: (name: string) => isUndeclared(shape, name),
  }
  const body = await readBody(source, parsing, intake)
  try {
    const jsonFiles = body.files.filter((file) => intake.isBlob(file))
    const blobs = await readBlobs(jsonFiles, limits)
    const sent = sentValue(body)
    const form = isForm && isGroup(sent) ? sent : {}
    const hints = readHints(form, fromPathOrHeader)
    const input = isGroup(sent) ? dataFields(sent, shape, fromPathOrHeader) : sent
    const queried = parsing.query && !isForm ? fromQuery(source.url ?? '', sent, parsing) : []
    const textFields = new Set([...fromPathOrHeader.keys(), ...queried])
    const reading = { isForm, textFields, hints, limits, blobs, strict: options.strict }
    const findings = [...misspeltNames(Object.keys(form), shape), ...intake.findings]
    let named: NamedFiles | undefined
    if (options.drafts || options.current !== undefined) {
      const isReference = (text: string): boolean =>
        sources.current.has(text) || sources.drafts?.isReference(text) === true
      const references = new References(shape, input, { reading, isFileField, isReference })
      if (body.files.length + references.found.length > limits.files)
        throw overLimit('The body', 'files', limits)
      named = new NamedFiles(references, sources)
      await named.lookUp(intake)
    }
    const custody = new Custody(body, intake, named, sources)
    return { schema, shape, options, body, input, reading, findings, intake, named, custody }
  } catch (error) {
    const leftovers = await removeAll(body.files)
    await intake.commit()
    throw withLeftovers(error, leftovers)
  }
}

function sourcesOf(options: BindOptions, shape: Shape, isFileField: FileTest): Sources {
  const owner = options.owner ?? undefined
  if (options.drafts && options.sink) throw new TypeError('drafts takes the place of sink, so pass only one')
  if (owner !== undefined && typeof owner !== 'string') throw new TypeError('owner must be a string')
  const drafts = options.drafts ? draftsOf(options.drafts) : undefined
  const {
    sink = drafts?.sink,
    checksum = drafts?.defaults.checksum,
    transform = drafts?.defaults.transform,
  } = options
  const current = new CurrentFiles(
    options.current,
    shape,
    isFileField,
    drafts ? (saved) => drafts.stored(saved) : reachOf(sink),
  )
  return { ...options, sink, checksum, transform, drafts, owner, current }
}

/** A shape cannot tell a field such as `z.custom()` from one that takes any JSON, but the latter checks nothing. */
function fileTest({ files, shape }: BindOptions): FileTest {
  const findRule = files && ruleFinder(files)
  return ({ shape: { kind, rules }, isNamed }, keys) =>
    kind === 'file' ||
    (kind === 'any' &&
      Boolean((isNamed && (rules['~check'] ?? rules['~refined'] ?? shape)) || findRule?.(formatPath(keys))))
}

async function readBlobs(blobs: Upload[], limits: Limits): Promise<Map<Upload, string>> {
  if (blobs.reduce((sum, { size }) => sum + size, 0) > limits.textBytes) {
    throw overLimit("The form's JSON", 'textBytes', limits)
  }
  return new Map(await Promise.all(blobs.map(async (blob) => [blob, await blob.text()] as const)))
}

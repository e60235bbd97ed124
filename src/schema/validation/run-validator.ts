import { formatPath } from '../../values/path.ts'
import type { Upload } from '../../values/value.ts'
import type { Coercion, PlacedFile } from '../coercion/coercion.ts'
import { factsFor } from '../files/file-rules.ts'
import { type Disguise, withStandIns } from '../files/stand-ins.ts'
import { plainIssues } from '../libraries/json-schema-validator.ts'
import { validate } from '../libraries/zod.ts'
import { keysOf, type LibraryIssue, type Outcome, type Run } from '../messages/library-issue.ts'
import { NOT_VALID } from '../messages/wording.ts'
import { isStandard, type Schema } from '../shape/json-schema.ts'
import { ANYTHING } from '../shape/shape.ts'
import { LARGE_INPUT, stoppingEarly } from './early-stop.ts'
import { limitingWork } from './work-limit.ts'

type Files = Map<Upload, PlacedFile>

/** What the schema's own library makes of the converted input. */
export async function runValidator(
  schema: Schema,
  { root, result, files, size, unions }: Coercion,
): Promise<Outcome> {
  if (!isStandard(schema)) return { value: result, issues: plainIssues(schema, result) }
  let run: Run = async (input) => {
    const outcome = await validate(schema, input)
    if (!outcome.issues) return { value: outcome.value, issues: [] }
    return { issues: outcome.issues.length > 0 ? [...outcome.issues] : [{ message: NOT_VALID }] }
  }
  if (unions > 1) run = limitingWork(run, root)
  if (size > LARGE_INPUT) run = stoppingEarly(run, root)
  return files.size > 0 ? runWithFiles(run, result, files) : run(result)
}

/**
 * A refused file has no content to check, so it is left out if its field has checks of its own. Any other stays,
 * lest the library skip the checks across fields; but if one of those reads it or throws, the outcome is void.
 */
async function runWithFiles(run: Run, input: unknown, files: Files): Promise<Outcome> {
  const refused = [...files].filter(([, { isRefused }]) => isRefused)
  const checked = refused.filter(([, { shape }]) => shape.rules['~check'])
  let wasRead = false
  const runWithout = async (leftOut: Files): Promise<Outcome> => {
    const disguiseOf = (file: Upload): Disguise | undefined => {
      const { shape = ANYTHING, isRefused = false } = files.get(file) ?? {}
      if (leftOut.has(file)) return undefined
      return { ...factsFor(shape, file), onRead: isRefused ? () => (wasRead = true) : undefined }
    }
    const outcome = await withStandIns(input, disguiseOf, run)
    if (leftOut.size === 0) return outcome
    const paths = new Set([...leftOut.values()].map(({ keys }) => formatPath(keys)))
    const others = outcome.issues.filter((issue) => !paths.has(formatPath(keysOf(issue))))
    return { issues: [...others, ...(await Promise.all([...leftOut].map(brokenFileRules))).flat()] }
  }
  if (checked.length === refused.length) return runWithout(new Map(refused))
  const outcome = await runWithout(new Map(checked)).catch(() => undefined)
  return outcome && !wasRead ? outcome : runWithout(new Map(refused))
}

/** The schema may have its own words for a file's size or type. */
async function brokenFileRules([file, { shape, keys }]: [Upload, PlacedFile]): Promise<LibraryIssue[]> {
  const check: Run = async (standIn) => {
    const { issues = [] } = (await shape.rules['~fileRules']?.(standIn)) ?? {}
    return { issues: issues.map((issue) => ({ ...issue, path: keys })) }
  }
  return (await withStandIns(file, () => factsFor(shape, file), check)).issues
}

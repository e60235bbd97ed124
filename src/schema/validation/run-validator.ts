import { BodyError } from '../../errors.ts'
import { ignore } from '../../promises.ts'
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
import { isLarge, LARGE_INPUT } from '../tree.ts'
import { stoppingEarly } from './early-stop.ts'
import { limitingWork } from './work-limit.ts'

type Files = Map<Upload, PlacedFile>

/** What the schema's own library makes of the converted input. */
export async function runValidator(
  schema: Schema,
  { root, result, files, size, unions }: Coercion,
): Promise<Outcome> {
  if (!isStandard(schema)) return { value: result, issues: plainIssues(schema, result) }
  let run: Run = async (input) => {
    const outcome = await validate(schema, input).catch((cause) => {
      // Zod passes a list's issues on as arguments, so that very many overflow the stack.
      if (!(cause instanceof RangeError) || !isLarge(input)) throw cause
      throw new BodyError('limit_exceeded', 'The body has too many faults to list', {
        limit: 'textBytes',
        cause,
      })
    })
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
  const runWithout = async (leftOut: Files, run: Run): Promise<Outcome> => {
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
  const outcome = checked.length < refused.length && (await runWithout(new Map(checked), run).catch(ignore))
  if (outcome && !wasRead) return outcome
  // The bind fails anyway, so a check that cannot do without the file is no error.
  return runWithout(
    new Map(refused),
    refused.length > 0 ? (input) => run(input).catch(() => ({ issues: [] })) : run,
  )
}

/** The schema may have its own words for a file's size or type. */
async function brokenFileRules([file, { shape, keys }]: [Upload, PlacedFile]): Promise<LibraryIssue[]> {
  const check: Run = async (standIn) => {
    const { issues = [] } = (await shape.rules['~fileRules']?.(standIn)) ?? {}
    return { issues: issues.map((issue) => ({ ...issue, path: keys })) }
  }
  return (await withStandIns(file, () => factsFor(shape, file), check)).issues
}

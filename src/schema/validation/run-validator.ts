import type { Upload } from '../../values/value.ts'
import type { Coercion } from '../coercion/coercion.ts'
import { listedType } from '../files/file-rules.ts'
import { withStandIns } from '../files/stand-ins.ts'
import { plainIssues } from '../libraries/json-schema-validator.ts'
import { validate } from '../libraries/zod.ts'
import type { LibraryIssue } from '../messages/library-issue.ts'
import { NOT_VALID } from '../messages/wording.ts'
import { isStandard, type Schema } from '../shape/json-schema.ts'
import { ANYTHING } from '../shape/shape.ts'

export interface Outcome {
  value?: unknown
  issues: LibraryIssue[]
}

/** What the schema's own library makes of the converted input. */
export async function runValidator(schema: Schema, { result, files }: Coercion): Promise<Outcome> {
  if (!isStandard(schema)) return { value: result, issues: plainIssues(schema, result) }
  const run = async (input: unknown): Promise<Outcome> => {
    const outcome = await validate(schema, input)
    if (!outcome.issues) return { value: outcome.value, issues: [] }
    return { issues: outcome.issues.length > 0 ? [...outcome.issues] : [{ message: NOT_VALID }] }
  }
  const typeOf = (file: Upload): string => listedType(files.get(file)?.shape ?? ANYTHING, file) ?? file.type
  return files.size > 0 ? withStandIns(result, typeOf, run) : run(result)
}

export function keysOf({ path = [] }: LibraryIssue): string[] {
  return Array.from(path, (segment) => String(typeof segment === 'object' ? segment.key : segment))
}

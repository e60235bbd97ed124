// `Number('')` is 0. That is a mistake unless the schema asks for it.

import { transformsAt } from '../libraries/transforms.ts'
import type { Schema } from '../shape/json-schema.ts'

const COMMENT_OR_LITERAL =
  /\/\*.*?\*\/|\/\/[^\n]*|((["'`])(?:\\.|.)*?\2|(?<![\w$)\]] ?)\/(?:\\.|\[.*?\]|.)+?\/)/gs
const BUILT_IN =
  /^[\w$\s]*\(|\b(?:return|throw|typeof|new|else|catch|await|Number|BigInt|Date|String|Error|parse(?:Int|Float))\b/g
/** A branch, or a call of the user's. A minifier changes their form, but not their number. */
const CHOICE =
  /&&|\|\||(?<!\?)\?(?![?.])|\.length[<>=!]|[<>=]\w+\.length|\)\(|(?<![.\w$])(?!isNaN|isFinite)[\w$]+\(/g
/** A test that is not about empty text. */
const OTHER_TEST =
  /[=!]=(?:\d|null|undefined|void)|\b(?:\d+|null|undefined)[=!]=|(?<!=)[<>]|(?:NaN|Finite|Integer|includes|With)\(/g

/** What `Number`, `BigInt`, `parseFloat` and `new Date` make of blank text. */
export function isZero(value: unknown): boolean {
  return value === 0 || value === 0n || Number.isNaN(value instanceof Date ? value.getTime() : value)
}

/** A 0 is meant if this text gives a number too. Only its source tells `Number(t)` from `t ? Number(t) : 0`. */
export function probeFor(schema: Schema, keys: string[]): '' | 'x' {
  return transformsAt(schema, keys)?.map(String).every(isPlain) ? 'x' : ''
}

function isPlain(source: string): boolean {
  const bare = source.replace(COMMENT_OR_LITERAL, (_, text) => (text?.length > 2 ? 0 : (text ?? ' ')))
  const code = bare.replace(BUILT_IN, ';').replace(/\s/g, '')
  return code.split(CHOICE).length <= code.split(OTHER_TEST).length
}

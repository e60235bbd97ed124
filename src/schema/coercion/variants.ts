import { coerce } from '../../values/coerce.ts'
import { indexOf } from '../../values/path.ts'
import {
  childOf,
  type Group,
  hasChildren,
  isGroup,
  isUpload,
  type Upload,
  type Value,
} from '../../values/value.ts'
import { fileProblem, takesType } from '../files/file-rules.ts'
import { ANYTHING, type Kind, type Shape } from '../shape/shape.ts'
import { isBlank } from '../tree.ts'
import { fromText } from './scalars.ts'

/** "1" is a number before it is a boolean, in whatever order the union has them. */
const TEXT_KINDS: Kind[] = ['number', 'bigint', 'date', 'boolean']

/**
 * The member of a union that `sent` is meant for. It looks only one level down, since trying each member
 * in full would take exponential time on a recursive schema.
 */
export function variantFor(union: Shape, sent: Value, isForm: boolean): Shape {
  const { variants } = union
  const ofKind = (wanted: string): Shape[] => variants.filter(({ kind }) => kind === wanted)
  let fitting: Shape[]
  if (isUpload(sent)) fitting = bestFiles(ofKind('file'), sent)
  else if (typeof sent === 'string') fitting = forText(variants, sent, isForm)
  else if (isGroup(sent)) fitting = bestObjects(ofKind('object'), sent, union.tag)
  else if (Array.isArray(sent)) fitting = [...ofKind('array'), ...ofKind('object')]
  else fitting = [...ofKind(typeof sent), ...ofKind('bigint')]
  return fitting[0] ?? ofKind('any')[0] ?? ofKind('array')[0] ?? ANYTHING
}

function forText(variants: Shape[], text: string, isForm: boolean): Shape[] {
  const converting = variants.filter((variant) => fromText(variant, text) !== undefined)
  const strings = variants.filter(({ kind, choices }) => kind === 'string' && !choices)
  const named = converting.filter(({ choices }) => choices?.some(({ value }) => `${value}` === text))
  // Where text would do as well, only what prints back the same is converted: "12", but not "012".
  const lossless = converting.filter(({ kind }) => kind === typeof coerce(text))
  if (strings.length > 0) return isForm ? [...named, ...lossless, ...strings] : strings
  return [...named, ...TEXT_KINDS.flatMap((wanted) => converting.filter(({ kind }) => kind === wanted))]
}

function bestFiles(files: Shape[], sent: Upload): Shape[] {
  const ofType = files.filter((file) => takesType(file, sent.type))
  return [...ofType.filter((file) => !fileProblem(file, sent)), ...ofType, ...files]
}

function bestObjects(objects: Shape[], sent: Group, tag: string | undefined): Shape[] {
  const filled = Object.keys(sent).filter((key) => !isBlank(sent[key]))
  const sentTag = tag === undefined ? undefined : childOf(sent, tag)
  const score = (object: Shape): number => {
    const tags = object.fields.get(tag ?? '')?.choices ?? []
    if (typeof sentTag !== 'object' && tags.some(({ value }) => `${value}` === `${sentTag}`))
      return Number.MAX_VALUE
    const lacking = [...object.fields.keys()].filter((key) => object.requires(key) && !filled.includes(key))
    return filled.filter((key) => object.field(key)).length - lacking.length
  }
  const scored = objects.map((object) => ({ object, points: score(object) }))
  return scored.sort((one, other) => other.points - one.points).map(({ object }) => object)
}

/** The items of a list, by the keys that they were sent with; undefined if `sent` is not a list. */
export function itemsOf(sent: Value): Map<string, Value | undefined> | undefined {
  const entries = hasChildren(sent) ? Object.entries(sent) : []
  const isList = Array.isArray(sent) || (entries.length > 0 && entries.every(([key]) => indexOf(key) >= 0))
  return isList ? new Map(entries) : undefined
}

// Chooses the member of a union that a value is meant for, so that it can be converted as that member.

import { coerce } from '../../values/coerce.ts'
import {
  childOf,
  type Group,
  hasChildren,
  isGroup,
  isUpload,
  type Upload,
  type Value,
} from '../../values/value.ts'
import { fileProblem, sentAs, typeUnder } from '../files/file-rules.ts'
import { ANYTHING, type Kind, type Shape, shapeOf } from '../shape/shape.ts'
import { isBlank, mapLeaves } from '../tree.ts'
import { meantBy } from './controls.ts'
import { looksLikeJson } from './embedded-json.ts'
import { placeKeys, rowsOf } from './rows.ts'
import { breaksRules, fromText } from './scalars.ts'

/** "1" is a number before it is a boolean, in whatever order the union has them. */
const TEXT_KINDS: Kind[] = ['number', 'bigint', 'date', 'boolean']

/** Trying each member in full would take exponential time on a recursive schema. */
const LEVELS_COMPARED = 3

/** What counts against a member. A broken rule or a doubt only breaks ties, and losing a value is worse than refusing it. */
const FAULT = 1
const LOSS = 1.01
const BROKEN_RULE = 0.003
const DOUBT = 0.0001

export function variantFor(union: Shape, sent: Value, isForm: boolean): Shape {
  const { variants } = union
  const ofKind = (wanted: string): Shape[] => variants.filter(({ kind }) => kind === wanted)
  let fitting: Shape[]
  if (isUpload(sent)) fitting = bestFiles(ofKind('file'), sent)
  else if (typeof sent === 'string') fitting = forText(variants, sent, isForm)
  else if (hasChildren(sent)) fitting = byFit(containersFor(union, sent, isForm), sent, isForm)
  else fitting = [...ofKind(typeof sent), ...ofKind('bigint')]
  return fitting[0] ?? ofKind('any')[0] ?? byFit(ofKind('array'), sent, isForm)[0] ?? ANYTHING
}

/** The shape that a schema which chooses by its input, such as Valibot's `lazy`, takes on for `sent`. */
export function chosenFor(shape: Shape, sent: Value, isForm: boolean): Shape {
  const choose = shape.rules['~choose']
  if (!choose || shape.variants.some(({ rules }) => rules['~choose'] !== choose)) return shape
  // It may ask whether a field is 2 or true, which a form can only send as text.
  const inputs = isForm
    ? [sent, mapLeaves(sent, (leaf) => (typeof leaf === 'string' ? coerce(leaf) : leaf))]
    : [sent]
  const schemas = new Set(inputs.map(choose).filter((schema) => schema !== undefined))
  return (
    byFit(
      [...schemas].map((schema) => shapeOf(schema) ?? ANYTHING),
      sent,
      isForm,
    )[0] ?? shape
  )
}

/** Whether `key` is the control of a member that was not meant, going by the tags or by its being blank. */
export function isForOtherVariant(union: Shape, sent: Group, key: string): boolean {
  if (!union.fields.has(key)) return false
  return isBlank(childOf(sent, key)) || !objectsFor(union, sent, true).some(({ fields }) => fields.has(key))
}

/** Whether a required field is an object though its controls sent nothing, as unticked boxes do. */
export function takesEmptyGroup({ kind, variants }: Shape): boolean {
  const fits = (variant: Shape): boolean =>
    variant.kind === 'object' && misfit(variant, {}, true, LEVELS_COMPARED) < FAULT
  return kind === 'object' || (variants.every((variant) => variant.kind === 'object') && variants.some(fits))
}

/** The objects of a union that the tags in `sent` do not rule out. */
function objectsFor(union: Shape, sent: Group, isForm: boolean): Shape[] {
  let objects = union.variants.filter(({ kind }) => kind === 'object')
  for (const key of union.tags) {
    const answers = objects.map((object) => isTagged(object, key, childOf(sent, key), isForm))
    if (answers.includes(true)) objects = objects.filter((_, at) => answers[at] !== false)
  }
  return objects
}

/** Undefined if the object has no such tag. */
function isTagged(object: Shape, key: string, sent: Value | undefined, isForm: boolean): boolean | undefined {
  const field = object.fields.get(key)
  if (!field?.choices) return undefined
  const tag = isForm ? meantBy(field, sent) : sent
  if (tag !== undefined && tag !== '') return misfit(field, tag, isForm, 0) < FAULT
  const isUnticked = isForm && field.choices.some(({ value }) => value === false)
  return (
    isUnticked ||
    !object.requires(key) ||
    (isForm && field.nullable) ||
    (tag === '' && field.acceptsEmptyText)
  )
}

function forText(variants: Shape[], text: string, isForm: boolean): Shape[] {
  const converting = variants.filter((variant) => fromText(variant, text) !== undefined)
  const strings = variants.filter(({ kind, choices }) => kind === 'string' && !choices)
  const named = converting.filter(({ choices }) => choices?.some(({ value }) => `${value}` === text))
  // Where text would do as well, only what prints back the same is converted: "12", but not "012".
  const lossless = converting.filter(({ kind, choices }) => !choices && kind === typeof coerce(text))
  if (strings.length > 0 && !isForm) return strings
  const converted = TEXT_KINDS.flatMap((wanted) => converting.filter(({ kind }) => kind === wanted))
  const ranked = [...named, ...(strings.length > 0 ? [...lossless, ...strings] : []), ...converted]
  return [...ranked.filter((variant) => !breaksRules(variant, fromText(variant, text) ?? text)), ...ranked]
}

function bestFiles(files: Shape[], sent: Upload): Shape[] {
  const ofType = files.filter((file) => typeUnder(file, sentAs(sent)))
  return [...ofType.filter((file) => !fileProblem(file, sent)), ...ofType, ...files]
}

function containersFor(union: Shape, sent: Value[] | Group, isForm: boolean): Shape[] {
  const lists = union.variants.filter((variant) => variant.kind === 'array' && rowsOf(sent, variant))
  const objects = objectsFor(union, sent as Group, isForm)
  return Array.isArray(sent) ? [...lists, ...objects] : [...objects, ...lists]
}

function byFit(shapes: Shape[], sent: Value, isForm: boolean): Shape[] {
  if (shapes.length < 2) return shapes
  const scored = shapes.map((shape) => ({ shape, points: misfit(shape, sent, isForm, LEVELS_COMPARED) }))
  return scored.sort((one, other) => one.points - other.points).map(({ shape }) => shape)
}

/** How badly `sent` suits a shape, going by types, choices, bounds and required fields. */
function misfit(shape: Shape, sent: Value, isForm: boolean, levels: number): number {
  if (sent === null || sent === '\0') return shape.nullable || shape.kind === 'any' ? 0 : FAULT
  if (shape.kind === 'any' || shape.rules['~asSent']) return 0
  if (shape.kind === 'union') {
    const containers = hasChildren(sent) ? containersFor(shape, sent, isForm) : []
    const members = containers.length > 0 ? containers : shape.variants
    return Math.min(...members.map((member) => misfit(member, sent, isForm, levels)))
  }
  if (shape.kind !== 'array' && shape.kind !== 'object') return leafMisfit(shape, sent, isForm)
  if (levels === 0 || looksLikeJson(sent)) return DOUBT
  if (shape.kind === 'array') return listMisfit(shape, sent, isForm, levels - 1)
  const isObject = isGroup(sent) || (isForm && Array.isArray(sent))
  return isObject ? objectMisfit(shape, sent as Group, isForm, levels - 1) : FAULT
}

function leafMisfit(shape: Shape, sent: Value, isForm: boolean): number {
  if (typeof sent === 'object') return isUpload(sent) && !fileProblem(shape, sent) ? 0 : FAULT
  const value = typeof sent === 'string' ? (fromText(shape, sent) ?? sent) : sent
  const kind = value instanceof Date ? 'date' : typeof value
  const fits =
    shape.choices?.some((choice) => choice.value === value) ??
    (kind === shape.kind || (kind === 'number' && shape.kind === 'bigint'))
  if (!fits) return FAULT
  if (breaksRules(shape, value)) return BROKEN_RULE
  return value === sent || (isForm && `${value}` === sent) ? 0 : DOUBT
}

function listMisfit(list: Shape, sent: Value, isForm: boolean, levels: number): number {
  const rows = rowsOf(sent, list)
  if (!rows) return DOUBT + misfit(list.item(0), sent, isForm, levels)
  const { minItems = 0, maxItems = Infinity } = list.rules
  const isTuple = list.places.length > 0
  const keys = isTuple ? placeKeys(list, rows) : [...rows.keys()]
  let points = keys.length < minItems || keys.length > maxItems ? FAULT : 0
  for (const [index, key] of keys.entries()) {
    points += memberMisfit(list.item(index), rows.get(key), isTuple && index < minItems, isForm, levels)
  }
  return points
}

function objectMisfit(object: Shape, sent: Group, isForm: boolean, levels: number): number {
  let points = 0
  for (const key of new Set([...object.fields.keys(), ...Object.keys(sent)])) {
    const field = object.field(key)
    const member = childOf(sent, key)
    if (field) points += memberMisfit(field, member, object.requires(key), isForm, levels)
    else points += isForm && isBlank(member) ? DOUBT : LOSS
  }
  return points
}

function memberMisfit(
  shape: Shape,
  sent: Value | undefined,
  required: boolean,
  isForm: boolean,
  levels: number,
): number {
  const meant = isForm ? meantBy(shape, sent) : sent
  if (meant !== undefined && !(isForm && isBlank(meant))) return misfit(shape, meant, isForm, levels)
  if (!required || (meant === '' && shape.acceptsEmptyText)) return 0
  if (!isForm) return FAULT
  const isObject = shape.variants.every(({ kind }) => kind === 'object')
  if (isObject && !shape.nullable) return DOUBT + misfit(shape, meant || {}, isForm, levels)
  const isImplied =
    shape.nullable ||
    shape.rules['~unticked'] !== undefined ||
    shape.variants.some(({ kind }) => kind === 'array' || kind === 'boolean')
  return isImplied ? DOUBT : FAULT
}

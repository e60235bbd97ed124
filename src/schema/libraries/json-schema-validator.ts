// Applies a plain JSON Schema's subschemas to a value. The library judges single values and resolves references; left
// to walk a recursive union itself, it would try every member at every level, and keep every error.

import { dereference, type Schema as Keywords } from '@cfworker/json-schema'
import { isGroup, isUpload } from '../../values/value.ts'
import { MAX_ISSUES } from '../issues.ts'
import type { LibraryIssue } from '../messages/library-issue.ts'
import type { JsonSchema } from '../shape/json-schema.ts'
import { isLarge, mapLeaves, memberOf } from '../tree.ts'
import { all, checkOwn, fail, type Report } from './json-schema-assertions.ts'
import { type Node, subschemasAt, subschemasInPlace } from './json-schema-subschemas.ts'

const HALF_SURROGATE_PAIR = /\p{Cs}/u

type Step = (this: Validation, node: Keywords, value: unknown, report?: Report) => boolean

const stepsByNode = new WeakMap<Keywords, Step[]>()
const prepared = new WeakMap<JsonSchema, { root: Keywords; lookup: Record<string, Node> }>()

/** The issues of `input` against a plain JSON Schema, in the form of a Standard Schema's. */
export function plainIssues(schema: JsonSchema, input: unknown): LibraryIssue[] {
  // A copy, since the library writes to it.
  const root = prepared.get(schema)?.root ?? JSON.parse(JSON.stringify(schema))
  const { lookup } = prepared.get(schema) ?? { lookup: dereference(root) }
  prepared.set(schema, { root, lookup })
  // The library throws for undefined, which is what a gap in a tuple holds.
  const instance = mapLeaves(input, (leaf) => (isUpload(leaf) ? leaf.key : (leaf ?? null)))
  const report = { issues: [], keys: [], reach: Infinity, most: isLarge(instance) ? 1 : MAX_ISSUES }
  new Validation(root, lookup).check(root, instance, report)
  return report.issues
}

class Validation {
  /** Only a reference can lead to one value again and again. */
  readonly #verdicts = new Map<Node, Map<unknown, boolean>>()
  readonly #root: Keywords
  readonly #lookup: Record<string, Node>

  constructor(root: Keywords, lookup: Record<string, Node>) {
    this.#root = root
    this.#lookup = lookup
  }

  check(node: Node, value: unknown, report?: Report): boolean {
    if (typeof node === 'boolean') return node || fail(report, 'false')
    return all(this.#stepsFor(node), report, (step) => step.call(this, node, value, report))
  }

  #stepsFor(node: Keywords): Step[] {
    const known = stepsByNode.get(node)
    if (known) return known
    const byKeyword: [RegExp, Step][] = [
      [/^\$(ref|recursiveRef)$/, this.#checkTargets],
      [/./, checkOwn],
      [/^(not|(all|any|one)Of|if|dependentSchemas|dependencies)$/, this.#checkLogic],
      [/^propertyNames$/, this.#checkNames],
      [/^contains$/, this.#checkContains],
      [/(properties|items)$/i, this.#checkMembers],
    ]
    const steps = byKeyword.flatMap(([names, step]) =>
      Object.keys(node).some((key) => names.test(key)) ? step : [],
    )
    stepsByNode.set(node, steps)
    return steps
  }

  #checkTargets(node: Keywords, value: unknown, report?: Report): boolean {
    const holds = (target: Node): boolean =>
      this.#matchesTarget(target, value) || (report !== undefined && this.check(target, value, report))
    return all(this.#targetsOf(node), report, holds)
  }

  #targetsOf({ $ref, __absolute_ref__: uri = $ref, __absolute_recursive_ref__: own }: Keywords): Node[] {
    const target = uri === undefined ? [] : this.#lookup[uri]
    if (target === undefined) throw new TypeError(`The schema's $ref "${$ref}" points to nothing within it`)
    const recursive = own === undefined ? [] : this.#root.$recursiveAnchor ? this.#root : this.#lookup[own]
    return [target, recursive].flat()
  }

  #matchesTarget(target: Node, value: unknown): boolean {
    if (!Object.values(isContainer(value) ? value : {}).some(isContainer)) return this.check(target, value)
    const verdicts = this.#verdicts.get(target) ?? new Map()
    this.#verdicts.set(target, verdicts)
    if (!verdicts.has(value)) verdicts.set(value, this.check(target, value))
    return verdicts.get(value)
  }

  #checkLogic(node: Keywords, value: unknown, report?: Report): boolean {
    const matches = (member: Node): boolean => this.check(member, value)
    const { not, anyOf, oneOf } = node
    const matching = oneOf?.filter(matches).length ?? 1
    const outcomes = [
      not === undefined || !matches(not) || fail(report, 'not'),
      !anyOf || anyOf.some(matches) || this.#explainUnion(anyOf, 'anyOf', value, report),
      matching === 1 || this.#explainUnion(matching === 0 ? (oneOf as Node[]) : [], 'oneOf', value, report),
      all(subschemasInPlace(node, value, matches), report, (part) => this.check(part, value, report)),
    ]
    return !outcomes.includes(false)
  }

  /** Reports on the member that the value comes closest to, going by its type and its own fields. */
  #explainUnion(members: Node[], keyword: string, value: unknown, report?: Report): false {
    if (!report) return false
    const { keys } = report
    const rated = members.flatMap((member) => {
      const reach = Math.min(report.reach, keys.length + 1)
      const glance: Report = { issues: [], keys, reach, most: MAX_ISSUES }
      this.check(member, value, glance)
      const faults = glance.issues.map(({ path = [], code }) => `${code} ${path.length - keys.length}`)
      // Another type or tag rules a member out. An enum may be a tag too, but may be any other field.
      if (faults.some((fault) => /^(type 0|const [01]|false 0)$/.test(fault))) return []
      return { member, doubts: faults.filter((fault) => /^(missing|enum) 1$/.test(fault)).length }
    })
    const [meant] = rated.sort((one, other) => one.doubts - other.doubts)
    if (meant) this.check(meant.member, value, report)
    return meant ? false : fail(report, keyword)
  }

  #checkNames({ propertyNames }: Keywords, value: unknown, report?: Report): boolean {
    if (propertyNames === undefined || !isGroup(value)) return true
    const holds = (key: string): boolean => this.#checkMember(propertyNames, key, key, report)
    return all(Object.keys(value), report, holds) || fail(report, 'propertyNames')
  }

  #checkContains(
    { contains, minContains, maxContains = Infinity }: Keywords,
    value: unknown,
    report?: Report,
  ): boolean {
    if (contains === undefined || !Array.isArray(value)) return true
    const count = value.filter((item) => this.check(contains, item)).length
    if (count < (minContains ?? 1))
      return fail(report, minContains === undefined ? 'contains' : 'minContains')
    return count <= maxContains || fail(report, 'maxContains')
  }

  #checkMembers(node: Keywords, value: unknown, report?: Report): boolean {
    if (!isContainer(value)) return true
    const rest = Array.isArray(value) ? node.unevaluatedItems : node.unevaluatedProperties
    const evaluating = rest === undefined ? [] : this.#matchingParts(node, value)
    return all<number | string>(Array.isArray(value) ? value.keys() : Object.keys(value), report, (key) => {
      const member = memberOf(value, `${key}`)
      const nodes = subschemasAt(node, key)
      const isEvaluatedBy = (part: Keywords): boolean =>
        subschemasAt(part, key).length > 0 ||
        (part !== node &&
          (typeof key === 'number' ? part.unevaluatedItems : part.unevaluatedProperties) !== undefined) ||
        (typeof key === 'number' && part.contains !== undefined && this.check(part.contains, member))
      if (rest !== undefined && !evaluating.some(isEvaluatedBy)) nodes.push(rest)
      return all(nodes, report, (one) => this.#checkMember(one, member, `${key}`, report))
    })
  }

  #checkMember(node: Node, member: unknown, key: string, report?: Report): boolean {
    if (HALF_SURROGATE_PAIR.test(key)) return fail(report, 'key')
    if (!report) return this.check(node, member)
    return (
      report.keys.length >= report.reach ||
      this.check(node, member, { ...report, keys: [...report.keys, key] })
    )
  }

  /** `node`, and each subschema that counts for this very value. */
  #matchingParts(node: Node, value: unknown): Keywords[] {
    if (typeof node === 'boolean') return []
    const matches = (member: Node): boolean => this.check(member, value)
    const tried = [node.anyOf ?? [], node.oneOf ?? [], node.if ?? []].flat().filter(matches)
    const parts = [...this.#targetsOf(node), ...tried, ...subschemasInPlace(node, value, matches)]
    return [node, ...parts.flatMap((part) => this.#matchingParts(part, value))]
  }
}

function isContainer(value: unknown): value is object {
  return typeof value === 'object' && value !== null
}

import * as fc from 'fast-check'
import { expect, it } from 'vitest'
import { entriesFor } from './generated/form-entries.ts'
import { LIBRARY_NAMES, schemaAndShapeIn } from './generated/libraries.ts'
import { objectSpec, valueFor } from './generated/specs.ts'
import { dataOf, json, multipart, post } from './support.ts'

const style = fc.record({
  dots: fc.boolean(),
  repeats: fc.boolean(),
  hiddenInputs: fc.boolean(),
  step: fc.constantFrom(1, 3),
  isMultipart: fc.boolean(),
})
const examples = objectSpec.chain((spec) =>
  fc.record({
    spec: fc.constant(spec),
    sendings: fc.array(fc.tuple(valueFor(spec), style), { minLength: 3, maxLength: 3 }),
  }),
)

for (const library of LIBRARY_NAMES) {
  it(`gives the same data from a form as from JSON, for generated schemas in ${library}`, async () => {
    const property = fc.property(examples, async ({ spec, sendings }) => {
      const [schema, shape] = schemaAndShapeIn(library, spec)
      for (const [value, habits] of sendings) {
        const entries = entriesFor(spec, value, habits)
        const form = habits.isMultipart ? multipart(...entries) : post(new URLSearchParams(entries))
        expect(await dataOf(form, schema, { shape })).toEqual(await dataOf(json(value), schema, { shape }))
      }
    })
    await fc.assert(property, { seed: 10, numRuns: 100 })
  })
}

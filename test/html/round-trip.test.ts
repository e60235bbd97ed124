import * as fc from 'fast-check'
import { renderForm } from 'partwise/html'
import { bind } from 'partwise/schema'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { dataOf, post } from '../schema/support.ts'
import { entriesOf, schemaAndValue } from './support.ts'

const submitted = (schema, values) => post(new URLSearchParams(entriesOf(renderForm(schema, { values }))))

it('binds any valid value back to itself once rendered and submitted, also after a failed attempt', async () => {
  const property = fc.property(schemaAndValue, async ({ schema, value }) => {
    expect(await dataOf(submitted(schema, value), schema)).toEqual(value)
    const { values } = await bind(submitted(schema, value), schema.extend({ lacking: z.number() }))
    expect(await dataOf(submitted(schema, values), schema)).toEqual(value)
  })
  await fc.assert(property, { seed: 4, numRuns: 200 })
})

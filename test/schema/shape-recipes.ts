// Each gives a schema and its `shape` option, as docs/schemas.md says to make them.

import { Schema } from 'effect'
import * as mini from 'zod/mini'
import { zodToJsonSchema } from 'zod-to-json-schema'

export function fromZod3(schema) {
  return [schema, zodToJsonSchema(schema, { pipeStrategy: 'input', rejectedAdditionalProperties: undefined })]
}

export function fromZodMini(schema) {
  return [schema, mini.toJSONSchema(schema, { io: 'input', unrepresentable: 'any' })]
}

export function fromEffect(struct) {
  const { schema, definitions } = Schema.toJsonSchemaDocument(struct)
  return [Schema.toStandardSchemaV1(struct), { ...schema, $defs: definitions }]
}

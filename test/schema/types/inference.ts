import { type } from 'arktype'
import { Hono } from 'hono'
import { AutoRouter } from 'itty-router'
import { isUpload, type Upload, type Value } from 'partwise'
import { withData as honoData } from 'partwise/hono'
import { formHandler, renderForm } from 'partwise/html'
import { withData as ittyData } from 'partwise/itty'
import {
  type BindResult,
  bind,
  type Data,
  errorsFor,
  type FieldPath,
  type KeptFile,
  readListQuery,
} from 'partwise/schema'
import * as v from 'valibot'
import { z } from 'zod'

// Compiled, not run: see ../types.node.test.ts.

type Same<A, B> = 0 extends 1 & A ? false : [A, B] extends [B, A] ? true : false
declare function same<Wanted>(): <Actual>(actual: Actual, proof: Same<Actual, Wanted>) => void
declare const request: Request

type Post = { at: Date; rows: { photo: Upload }[]; cover?: Upload | undefined }
const zod = z.object({
  at: z.date(),
  rows: z.array(z.object({ photo: z.file() })),
  cover: z.file().optional(),
})
const valibot = v.object({
  at: v.date(),
  rows: v.array(v.object({ photo: v.file() })),
  cover: v.optional(v.file()),
})
const arktype = type({ at: 'Date', rows: type({ photo: 'File' }).array(), 'cover?': 'File' })

same<Post>()({} as Data<typeof valibot>, true)
same<Post>()({} as Data<typeof arktype>, true)
const result = await bind(request, zod)
if (result.ok) same<Post>()(result.data, true)

if (!result.ok) {
  const { values, fieldErrors } = result
  same<string | undefined>()(values.at, true)
  same<KeptFile | undefined>()(values.rows?.[0].photo, true)
  same<string[] | undefined>()(fieldErrors['rows.0.photo'], true)
  same<string[]>()(errorsFor(fieldErrors, 'rows'), true)
  // @ts-expect-error: the schema has no such field
  values.title

  // What compiled when `values` was any Value, and `fieldErrors` had any key.
  const asBefore: [Value, Record<string, string[] | undefined>, BindResult<Post>] = [
    values,
    fieldErrors,
    result,
  ]
  same<string[] | undefined>()(fieldErrors[asBefore.join()], true)
  renderForm(zod, { values: values as Record<string, string>, issues: result.issues })
  if (typeof values === 'object' && values && !Array.isArray(values) && !isUpload(values))
    same<Value>()(values.title, true)
} else {
  same<Upload[]>()(result.dropped, true)
  same<string | undefined>()((await result.refuse({ at: 'Too early' })).values.at, true)
}
type PostPath = '' | 'at' | 'cover' | 'rows' | `rows.${number}` | `rows.${number}.photo`
same<PostPath>()('' as FieldPath<typeof zod>, true)
same<PostPath>()('' as FieldPath<typeof valibot>, true)
same<PostPath>()('' as FieldPath<typeof arktype>, true)

export async function forAny<S extends z.ZodType>(schema: S): Promise<BindResult<Data<S>>> {
  return bind(request, schema)
}
export async function valuesOf<S extends z.ZodType>(
  schema: S,
): Promise<[Value, string[] | undefined] | undefined> {
  const bound = await bind(request, schema)
  return bound.ok ? undefined : [bound.values, bound.fieldErrors.name]
}

const lookalike = z.object({ type: z.string(), size: z.number() })
same<{ type: string; size: number }>()({} as Data<typeof lookalike>, true)

declare class Money {
  private cents: number
}
declare const toMoney: (text: string) => Money
const priced = z.object({ price: z.string().transform(toMoney), pair: z.tuple([z.file(), z.int()]) })
same<{ price: Money; pair: [Upload, number] }>()({} as Data<typeof priced>, true)

interface Folder {
  icon: File
  folders: Folder[]
}
same<Upload>()(({} as Data<z.ZodType<Folder>>).folders[0].icon, true)

declare const folder: z.ZodType<Folder, Folder>
const nested = await bind(request, folder)
if (!nested.ok) same<KeptFile | undefined>()(nested.values.folders?.[0].folders?.[0].icon, true)

const anyJson = z.object({ meta: z.json(), photos: z.array(z.file()).readonly() })
const withJson = await bind(request, anyJson)
if (withJson.ok) {
  same<z.infer<typeof anyJson>['meta']>()(withJson.data.meta, true)
  same<readonly Upload[]>()(withJson.data.photos, true)
  Response.json(withJson.data)
}
formHandler(anyJson, { secret: 's', onSubmit: (data) => ({ data: data.meta }) })
type Nested = File | Nested[]
type NestedUploads = Upload | NestedUploads[]
same<NestedUploads>()({} as Data<z.ZodType<Nested>>, true)

const schema = { type: 'object', properties: { a: { type: 'string' } }, required: ['a'] } as const
const plain = await bind(request, schema)
same<Value>()(plain.ok ? plain.data : plain.values, true)

formHandler(zod, { secret: 's', onSubmit: (data) => same<Post>()(data, true) })
AutoRouter().post('/', ittyData(zod), ({ data }) => same<Post>()(data, true))
new Hono<{ Bindings: { SECRET: string } }>().post('/', honoData(zod), (c) => {
  same<Post>()(c.var.data, true)
  return c.text(c.env.SECRET)
})

const list = readListQuery(request, { sort: ['name'], filters: { age: (field) => field.int() } })
same<{ key: 'name'; descending: boolean }[]>()(list.sort, true)
same<number | undefined>()(list.filters.age, true)

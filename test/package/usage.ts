// A user's first program. It is both run as JavaScript and checked as TypeScript, so it has no annotations.
import { parseBody } from 'partwise'
import { diskSink } from 'partwise/disk'

const form = new FormData()
form.set('user[age]', '36')
form.set('table', new Blob(['a,b']), 'table.csv')
const request = new Request('http://localhost/', { method: 'POST', body: form })

const body = await parseBody(request, { sink: diskSink({ directory: 'uploads' }) })
const [file] = body.files
console.log(`${body.field('user.age').int().toFixed()} ${file.type} ${await file.text()}`)

// @ts-expect-error The types are real, not `any`.
file.noSuchProperty

import { BodyError, memorySink, parseBody, parseFile } from 'partwise'
import { describe, expect, it } from 'vitest'
import { parsed } from '../support/parsing.ts'
import * as make from '../support/requests.ts'

const { bytesOf, failureOf, field, file, form, MULTIPART, PNG, source, URLENCODED } = make
const neverOpened = { open: () => expect('no sink').toBe('opened') }

describe('accept and files', () => {
  it('judges a file before any sink is chosen or opened', async () => {
    let calls = 0
    const sink = () => calls++ && neverOpened
    const error = await failureOf(
      parseBody(source(form(file('f', 'a.png', 'words'))), { sink, accept: ['image/*'] }),
    )
    expect([error.status, calls]).toEqual([415, 0])
    expect(error.message).toBe('File "a.png" is text/plain, which is not accepted (image/*)')
  })

  it("needs both accept and the field's own rule to agree", async () => {
    const options = { accept: ['!image/png'], files: { f: { accept: ['image/*'] } } }
    for (const content of [PNG, 'words']) {
      expect((await parsed(form(file('f', 'a', content)), MULTIPART, options)).error.code).toBe(
        'file_type_refused',
      )
    }
  })

  it.each([
    ['docs', 'docs[]', true],
    ['docs', 'docs[3]', true],
    ['docs[]', 'docs', true],
    ['rows.*.photo', 'rows[2][photo]', true],
    ['rows[][photo]', 'rows.0.photo', true],
    ['docs[0]', 'docs[1]', false],
    ['docs', 'docs[x]', false],
    ['a.b', 'a', false],
    ['f', 'constructor', false],
  ])('lets the rule %s cover %s: %s', async (rule, name, isCovered) => {
    const { error } = await make.outcomeOf(
      parseBody(source(form(file(name, 'a'))), { files: { [rule]: {} } }),
    )
    expect(error?.code).toBe(isCovered ? undefined : 'unexpected_file')
  })

  it('keeps to maxBytes and maxCount inclusively, and names the setting', async () => {
    const parse = (...parts) =>
      parseBody(source(form(...parts)), { files: { f: { maxBytes: 2, maxCount: 2 } } })
    const fits = file('f[]', 'a', 'xx')
    expect((await parse(fits, fits, file('f[]', '', ''), file('other', '', ''))).files).toHaveLength(2)
    expect((await failureOf(parse(fits, fits, fits))).message).toMatch(/files\.f\.maxCount/)
    expect((await failureOf(parse(file('f', 'a', 'xxx')))).message).toBe(
      'File "f" is larger than 2 bytes (files.f.maxBytes)',
    )
  })

  it('sniffs the same 512 bytes however they are cut', async () => {
    const body = form(file('a', 'a', `${'x'.repeat(511)}\0`), file('b', 'b', `${'x'.repeat(512)}\0`))
    const { files } = await parseBody(source(make.inChunksOf(100, bytesOf(body))))
    expect(files.map((file) => file.type)).toEqual(['application/octet-stream', 'text/plain'])
  })
})

it.each([
  [{ limits: { fileSize: 1 } }, /no limits\.fileSize/],
  [{ limits: { fileBytes: '5mb' } }, /limits\.fileBytes must be a number/],
  [{ files: { f: { maxBytes: Number.NaN } } }, /files\.f\.maxBytes/],
  [{ checksum: 'md5' }, /checksum/],
  [{ accept: ['png'] }, /accept takes types/],
])('rejects the mistaken options %j', async (options, message) => {
  const error = await failureOf(parseBody(source(form(file('f', 'a'))), options))
  expect([error.name, message.test(error.message)]).toEqual(['TypeError', true])
})

describe('the sink chooser', () => {
  it('sees the file and the fields before it, and no later ones', async () => {
    const seen = []
    const sink = async (file, before) => seen.push({ file, before }) && memorySink()
    await parseBody(source(form(field('a[1]', '2'), file('f', 'x/a.png', PNG), field('a[0]', '1'))), { sink })
    const [{ file: info, before }] = seen
    expect({ ...info }).toEqual({ field: 'f', filename: 'a.png', rawFilename: 'x/a.png', type: 'image/png' })
    expect([before.value, before.flat, before.entries]).toEqual([
      { a: { 1: 2 } },
      { 'a.1': 2 },
      [['a[1]', '2']],
    ])
    expect(before.field('a.1').string()).toBe('2')
  })

  it('skips a file for null, which still counts', async () => {
    const body = form(file('f', 'a', 'x'.repeat(600)), field('a'))
    expect((await parsed(body, MULTIPART, { sink: () => null })).entries).toEqual([['a', 'x']])
    expect((await parsed(body, MULTIPART, { sink: () => null, limits: { files: 0 } })).error.limit).toBe(
      'files',
    )
  })

  it('can refuse the request with a BodyError, as a typed reader throws', async () => {
    const sink = (_, before) => before.field('album').int() && memorySink()
    expect((await failureOf(parseBody(source(form(file('f', 'a'))), { sink }))).code).toBe('invalid_value')
  })
})

it('gives a checksum for each file', async () => {
  const contents = [make.noise(250_000), new Uint8Array(0)]
  const { files } = await parseBody(source(make.formWithFiles(...contents)), { checksum: 'sha256' })
  expect(files.map((file) => file.sha256)).toEqual(await Promise.all(contents.map(make.sha256)))
})

it('reports progress for each chunk, with the file that it went to', async () => {
  const chunks = [field('a'), file('f', 'a.txt', 'x'.repeat(600)), field('b'), form()]
  const total = chunks.join('').length
  const seen = []
  await parseBody(source(chunks, MULTIPART, { 'content-length': `${total}` }), {
    onProgress: (step) => seen.push(step),
  })
  expect(seen.map(({ file }) => file?.filename)).toEqual([undefined, 'a.txt', 'a.txt', undefined])
  expect([seen[0].received, seen[3].received, seen[3].total]).toEqual([chunks[0].length, total, total])
})

describe('query', () => {
  const parse = (query, body, type = URLENCODED, options = { query: true }) =>
    parseBody(source(body, type, {}, `http://localhost/?${query}`), options)

  it('is left out unless asked for', async () => {
    expect((await parse('a=1', 'b=2', URLENCODED, {})).value).toEqual({ b: 2 })
  })

  it('fills what the body leaves free', async () => {
    const body = await parse('a=q&l[]=q&l[]=q&u[x]=q&u.y=007&g[k]=q&s=q', 'a=b&l[]=b&u.x=b&g=b&s[k]=b')
    expect(body.value).toEqual({ a: 'b', l: ['b'], u: { x: 'b', y: '007' }, g: 'b', s: { k: 'b' } })
    expect(body.entries.filter(([, text]) => text !== 'b')).toEqual([['u.y', '007']])
    expect([body.field('u.y').int(), body.field('a').string()]).toEqual([7, 'b'])
  })

  it('joins JSON, whose null wins too', async () => {
    expect((await parse('a=1&b=2', '{"a":null}', 'application/json')).value).toEqual({ a: null, b: 2 })
  })

  it('is the whole value of a GET', async () => {
    expect((await parseBody(new Request('http://localhost/?a[]=1'), { query: true })).value).toEqual({
      a: [1],
    })
  })
})

describe('parsers', () => {
  const parsers = {
    'Text/CSV': (bytes) => ({ cells: make.textOf(bytes).split(',') }),
    'text/x-bad': JSON.parse,
  }

  it('read more media types, within textBytes', async () => {
    expect((await parsed('1,b', 'text/csv; header=absent', { parsers })).flat).toEqual({
      'cells.0': '1',
      'cells.1': 'b',
    })
    expect((await parsed('1,b', 'text/csv', { parsers, limits: { textBytes: 2 } })).error.limit).toBe(
      'textBytes',
    )
  })

  it('make the body malformed by throwing', async () => {
    expect((await parsed('xy', 'text/x-bad', { parsers })).error.code).toBe('malformed_body')
  })
})

describe('parseFile', () => {
  it('takes the body as one file and the query as fields', async () => {
    const headers = { 'content-disposition': `attachment; filename*=utf-8''..%2F%C3%A9.png` }
    const body = await parseFile(
      source([PNG.slice(0, 3), PNG.slice(3)], URLENCODED, headers, '/x?album[id]=7&file=no'),
    )
    expect(await make.plain(body.value)).toMatchObject({
      album: { id: 7 },
      file: {
        $file: {
          field: 'file',
          filename: 'é.png',
          type: 'image/png',
          declaredType: URLENCODED,
          content: PNG,
        },
      },
    })
  })

  it.each(['Žluťoučký – é.pdf', make.utf8('Žluťoučký – é.pdf')])(
    'reads the filename %s, as workerd or the others give it',
    async (name) => {
      const headers = new Map([['content-disposition', `attachment; filename="${name}"`]])
      expect((await parseFile({ headers, body: null })).files[0].filename).toBe('Žluťoučký – é.pdf')
    },
  )

  it('stores an empty body as an empty file', async () => {
    const { files } = await parseFile(new Request('http://localhost/', { method: 'PUT' }), {
      filename: 'a.txt',
    })
    expect(files).toMatchObject([{ filename: 'a.txt', size: 0 }])
  })

  it('keeps to accept and fileBytes', async () => {
    expect((await failureOf(parseFile(source('words'), { accept: ['image/*'] }))).code).toBe(
      'file_type_refused',
    )
    expect((await failureOf(parseFile(source('words'), { limits: { fileBytes: 4 } }))).limit).toBe(
      'fileBytes',
    )
  })
})

describe('an upload', () => {
  const uploadOf = async (content, more?) =>
    (await parseBody(source(form(file('f', 'a.txt', content, more))))).files[0]

  it('shows only its metadata as JSON', async () => {
    const upload = await uploadOf('abc')
    const metadata = {
      field: 'f',
      filename: 'a.txt',
      rawFilename: 'a.txt',
      type: 'text/plain',
      size: 3,
      key: upload.key,
    }
    expect(JSON.parse(JSON.stringify(upload))).toEqual(metadata)
  })

  it('can be read again and again until it is removed', async () => {
    const upload = await uploadOf('abc')
    ;(await upload.stream().getReader().read()).value.fill(0)
    expect([await new Response(upload.stream()).text(), await upload.text()]).toEqual(['abc', 'abc'])
    await upload.remove()
    expect((await failureOf(upload.bytes())).message).toMatch(/removed/)
  })

  it('reads its text in the declared charset, and never with replacements', async () => {
    expect(await (await uploadOf('\xe9', '\r\nContent-Type: text/plain; charset=latin1')).text()).toBe('é')
    expect((await failureOf((await uploadOf('\xe9')).text())).code).toBe('bad_encoding')
  })
})

describe('toResponse', () => {
  it('is a problem document without the cause', async () => {
    const sink = { open: () => Promise.reject(new Error('secret path')) }
    const response = (await failureOf(parseBody(source(form(file('f', 'a'))), { sink }))).toResponse()
    const detail = 'File "f" could not be stored'
    expect([response.status, response.headers.get('content-type')]).toEqual([500, 'application/problem+json'])
    expect(await response.json()).toEqual({
      title: 'Internal Server Error',
      status: 500,
      code: 'sink_failed',
      field: 'f',
      detail,
      error: detail,
    })
  })

  it('tells a client when to try again', () => {
    expect(new BodyError('busy', 'Busy').toResponse().headers.get('retry-after')).toBe('5')
  })
})

it('gives an upload that a framework can carry as data, with no more than its metadata', async () => {
  const [upload] = (await parseBody(source(form(file('f', 'a.txt', 'text'))))).files
  // What React and devalue ask of an object.
  expect(Object.getPrototypeOf(Object.getPrototypeOf(upload))).toBe(null)
  expect(structuredClone({ ...upload })).toEqual(JSON.parse(JSON.stringify(upload)))
  expect([`${upload}`, await upload.text()]).toEqual(['[object Object]', 'text'])
})

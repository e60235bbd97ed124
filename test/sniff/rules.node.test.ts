import * as fc from 'fast-check'
import { parseFile, requireAccepted } from 'partwise'
import { describe, expect, it } from 'vitest'
import { judgeFile } from '../../src/sniff/accept.ts'
import { identify } from '../../src/sniff/detect-type.ts'
import { knownTypes } from '../../src/sniff/extensions.ts'
import { BINARY_SIGNATURES, DOCUMENT_SIGNATURES } from '../../src/sniff/signatures.ts'
import { bytes, HEADS, SEEDED } from './heads.ts'

const BINARY = 'application/octet-stream'
const GLTF = 'model/gltf-binary'
const DOCX = 'application/vnd.openxmlformats-officedocument.wordprocessingml.document'
const GLB = 'glTF\x02\0\0\0\x14\0\0\0'
const { 'image/png': PNG, 'application/zip': ZIP, 'application/x-cfb': OLE, 'text/html': HTML } = HEADS
const EXE = HEADS['application/x-msdownload']
const LICENCE = `<!-- ${'licence '.repeat(80)} -->`
const V7_TAR = `${'a.txt'.padEnd(100, '\0')}${'000644 \0'.repeat(3)}${'00000000003 '.repeat(2)}006734\0 `

const utf16 = (text) =>
  text.replace(/./gs, (unit) => String.fromCharCode(unit.charCodeAt(0) & 0xff, unit.charCodeAt(0) >> 8))

function judged(head, filename, declaredType, ...lists) {
  const file = { filename, declaredType, type: '' }
  identify(file, bytes(head))
  return judgeFile(file, lists).type
}

describe('a type outside the table', () => {
  it.each([
    [GLB, 'a.glb', GLTF],
    ['{}', 'a.json', 'application/geo+json'],
    ['<?xml version="1.0"?><COLLADA>', 'a.dae', 'model/vnd.collada+xml'],
    [ZIP, 'a.3mf', 'model/3mf'],
    [OLE, '', 'application/vnd.visio'],
  ])('is given to %j named %j that declares %s', (head, filename, type) => {
    expect(judged(head, filename, `${type.toUpperCase()}; a=b`, ['image/*', type])).toBe(type)
  })

  it.each([HTML, EXE, PNG, HEADS['image/svg+xml'], HEADS['application/epub+zip']])(
    'is never given to %j, nor does an extension let that in',
    (head) => expect(judged(head, 'a.glb', GLTF, [GLTF, '.glb'])).toBeUndefined(),
  )

  it('needs the exact rule and the declaration', () => {
    expect(judged(GLB, 'a.glb', GLTF, ['model/*'])).toBeUndefined()
    expect(judged(GLB, 'a.glb', 'model/*', ['model/*'])).toBeUndefined()
    expect(judged(GLB, 'a.glb', GLTF, ['*/*'])).toBe(BINARY)
    expect(judged(GLB, 'a.glb', BINARY, [GLTF])).toBeUndefined()
  })

  it('is none that has a signature', () => {
    const signed = [...BINARY_SIGNATURES, ...DOCUMENT_SIGNATURES].map(([type]) => type)
    expect(knownTypes()).toEqual(expect.arrayContaining([...signed, ...Object.keys(HEADS).slice(0, -1)]))
    for (const type of knownTypes()) expect(judged(GLB, 'a', type, [type])).toBeUndefined()
  })
})

describe('an extension', () => {
  it.each([
    [PNG, 'blob', '.PNG', 'image/png'],
    [HEADS['image/jpeg'], 'a.jpg', '.jpeg', 'image/jpeg'],
    [ZIP, 'a.docx', '.docx', DOCX],
    ['a,b', 'a.csv', '.csv', 'text/csv'],
    [GLB, 'A.GLB', '.glb', BINARY],
    [HEADS['application/gzip'], 'a.tar.gz', '.tar.gz', 'application/gzip'],
    [HEADS['application/pdf'], 'logo.ai', '.ai', 'application/pdf'],
    [HEADS['video/mp2t'], 'a.ts', '.ts', 'video/mp2t'],
    ['let a', 'a.ts', '.ts', 'text/plain'],
    [EXE, 'a.exe', '.exe', 'application/x-msdownload'],
    [HEADS['application/pdf'], 'a.pdf', '!.ai', 'application/pdf'],
  ])('lets %j named %j through %s', (head, filename, rule, type) => {
    expect(judged(head, filename, undefined, [rule])).toBe(type)
  })

  it.each([
    [GLB, 'a.png', '.png'],
    ['text', 'a.pdf', '.pdf'],
    [GLB, 'a.bin', '.glb'],
    [GLB, 'aglb', '.glb'],
    [HEADS['application/gzip'], 'a.gz', '.tar.gz'],
    ['text', 'a.tar.gz', '.tar.gz'],
    [EXE, 'a.txt', '!.exe'],
    ['<?php', 'a.PHP. ', '!.php'],
  ])('stops %j named %j at %s', (head, filename, rule) => {
    expect(judged(head, filename, undefined, [rule])).toBeUndefined()
  })

  it('never gives the declared type', () => {
    expect(judged(GLB, 'a.glb', 'text/html', ['.glb'])).toBe(BINARY)
  })
})

describe('an irregular file', () => {
  it.each([
    ['\0\0junk%PDF-1.7', 'a.pdf', 'application/pdf', BINARY],
    ['Notice\n%PDF-1.7', 'a.pdf', 'application/pdf', 'text/plain'],
    ['a,b\r\n1,2\r\n\x1a', 'a.csv', 'text/csv', BINARY],
    ['one\0two three', 'a.txt', 'text/plain', BINARY],
    [utf16('имя,год\r\nАда,1815\r\n'), 'a.csv', 'text/csv', BINARY],
    [`\0${utf16('{"a":1}')}`, 'a.json', 'application/json', BINARY],
    [OLE, 'a.docx', DOCX, 'application/x-cfb'],
    ['\0\0\0\x14pnot\0\0\0\0', 'a.mov', 'video/quicktime', BINARY],
    ['\0\0\0\0\xff\xfb\x90\0', 'a.mp3', 'audio/mpeg', BINARY],
    [V7_TAR, 'a.tar', 'application/x-tar', BINARY],
    [`<?xml version="1.0"?>${LICENCE}<svg>`, 'a.svg', 'image/svg+xml', 'application/xml'],
  ])('%j named %j is %s, and still passes as %s', (head, filename, type, strict) => {
    expect(judged(head, filename, undefined)).toBe(type)
    expect(judged(head, 'blob', type, [type])).toBe(type)
    expect(judged(head, filename, undefined, [strict])).toBe(strict)
    expect(judged(head, filename, undefined, [strict, `!${type}`])).toBeUndefined()
    expect(judged(head, 'blob', undefined)).toBe(strict)
  })

  it.each([
    ['It starts with %PDF-1.7', 'notes.txt', 'text/plain'],
    ['<html>%PDF-1.7', 'a.pdf', 'text/html'],
    [`${EXE}%PDF-1.7`, 'a.pdf', 'application/x-msdownload'],
    ['\x01<script>alert(1)</script>', 'a.txt', BINARY],
    [utf16('<html><body>'), 'a.csv', BINARY],
    [`<?xml version="1.0"?><feed>${LICENCE}`, 'a.svg', 'application/xml'],
    [OLE, 'a.jar', 'application/x-cfb'],
  ])('%j named %j stays %s', (head, filename, type) => {
    expect(judged(head, filename, undefined)).toBe(type)
  })

  it('is not made of noise', async () => {
    const noise = fc.noBias(fc.uint8Array({ minLength: 512, maxLength: 512 }))
    const isCsv = (head) => judged(String.fromCharCode(...head), 'a.csv', 'text/csv', ['.csv'])
    expect((await fc.sample(noise, { ...SEEDED, numRuns: 200 })).filter(isCsv)).toEqual([])
  })
})

describe('several lists', () => {
  it.each([
    [['.glb'], GLTF],
    [['*/*'], GLTF],
    [undefined, GLTF],
    [['model/*'], undefined],
    [['!model/*'], undefined],
    [['!.glb'], undefined],
  ])('%j beside an exact rule gives %s, in either order', (list, type) => {
    expect(judged(GLB, 'a.glb', GLTF, list, [GLTF])).toBe(type)
    expect(judged(GLB, 'a.glb', GLTF, [GLTF], list)).toBe(type)
  })

  it('can be judged in a sink chooser, whose sink then sees the granted type', async () => {
    const seen = []
    const open = ({ type }) => {
      seen.push(type)
      return { write() {}, abort() {}, close: () => ({ key: 'k' }) }
    }
    const send = (...lists) =>
      parseFile(new Request('http://x/', { method: 'PUT', body: GLB, headers: { 'content-type': GLTF } }), {
        filename: 'a.glb',
        sink(file) {
          requireAccepted(file, ...lists)
          return { open }
        },
      })
    expect((await send(['.glb'], [GLTF])).files[0].type).toBe(GLTF)
    expect(seen).toEqual([GLTF])
    await expect(send([GLTF], ['image/*', '.pdf'])).rejects.toThrow(
      `File "a.glb" is ${BINARY}, which is not accepted (image/*, .pdf)`,
    )
  })
})

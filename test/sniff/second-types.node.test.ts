import { createRequire } from 'node:module'
import { describe, expect, it } from 'vitest'
import { judgeFile } from '../../src/sniff/accept.ts'
import { identify } from '../../src/sniff/detect-type.ts'
import { FAMILIES } from '../../src/sniff/families.ts'
import { BINARY_SIGNATURES, DOCUMENT_SIGNATURES } from '../../src/sniff/signatures.ts'
import { sniff } from '../../src/sniff/sniff.ts'
import { bytes, HEADS } from './heads.ts'

const { 'video/webm': WEBM, 'video/mp4': MP4, 'image/png': PNG, 'video/x-matroska': MKV } = HEADS
const EXE = HEADS['application/x-msdownload']
const XHTML = '<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml">'
const APNG = `${PNG}${'\0'.repeat(17)}\0\0\0\bacTL`

function judged(head, filename, declaredType, ...lists) {
  const file = { filename, declaredType, type: '' }
  identify(file, bytes(head))
  return judgeFile(file, lists).type
}

describe('a recording', () => {
  it.each([
    [WEBM, 'blob', 'audio/mp3', 'audio/webm'],
    [WEBM, 'take.wav', 'audio/wav', 'audio/webm'],
    [WEBM, 'take.mp3', undefined, 'audio/webm'],
    [MP4, 'take.webm', 'audio/webm;codecs=opus', 'audio/mp4'],
    [HEADS['video/quicktime'], 'blob', 'audio/aac', 'audio/mp4'],
    [HEADS['video/3gpp'], 'take.3gp', 'audio/3gpp', 'audio/3gpp'],
    [MKV, 'take.webm', 'audio/ogg', 'audio/webm'],
    [MKV, 'blob', 'audio/wav', 'audio/x-matroska'],
    [HEADS['application/ogg'], 'take.opus', 'audio/wav', 'audio/ogg'],
  ])("%j named %j and declared %s has its container's audio type", (head, filename, declared, type) => {
    expect(judged(head, filename, declared, ['audio/*'])).toBe(type)
    expect(judged(head, filename, declared, [type])).toBe(type)
    expect(judged(head, filename, declared)).toBe(type)
  })

  it("still passes its container's rule, and not the one for what it claims", () => {
    expect(judged(WEBM, 'blob', 'audio/mp3', ['video/webm'])).toBe('video/webm')
    expect(judged(WEBM, 'take.mp3', 'audio/mp3', ['audio/mpeg', '.mp3'])).toBeUndefined()
  })

  it.each([
    [WEBM, 'video/mp4'],
    [HEADS['video/ogg'], 'audio/ogg'],
    [EXE, 'audio/mp3'],
    [HEADS['text/html'], 'audio/mp3'],
  ])('%j declared %s is no sound', (head, declared) => {
    expect(judged(head, 'blob', declared, ['audio/*'])).toBeUndefined()
  })

  it.each([1, 2, 3, 4, 5, 6, 7, 8])('is known with the size of its DocType in %i bytes', (width) => {
    const head = (name) => {
      const size = new Uint8Array(width).fill(name.length, -1)
      size[0] |= 0x100 >> width
      return bytes(
        `\x1aE\xdf\xa3\x9fB\x86\x81\x01B\x82${String.fromCharCode(...size)}${name}M\x80\x87libwebm`,
      )
    }
    expect([sniff(head('webm')), sniff(head('matroska'))]).toEqual(['video/webm', 'video/x-matroska'])
  })
})

describe('the type that browsers declare for an extension', () => {
  it.each([
    [HEADS['image/heic'], 'a.heif', 'image/heif', 'image/heic'],
    [HEADS['image/heif'], 'a.heic', 'image/heic', 'image/heif'],
    [MP4, 'a.mov', 'video/quicktime', 'video/mp4'],
    [HEADS['video/quicktime'], 'a.MP4', 'video/mp4', 'video/quicktime'],
    [APNG, 'a.png', 'image/apng', 'image/apng'],
    [PNG, 'a.apng', 'image/apng', 'image/apng'],
    [HEADS['application/rtf'], 'a.doc', 'application/msword', 'application/rtf'],
    [HEADS['application/gzip'], 'a.tgz', 'application/x-compressed-tar', 'application/gzip'],
    ['a,b', 'a.csv', 'application/vnd.ms-excel', 'text/csv'],
  ])('lets %j named %j through %s', (head, filename, rule, type) => {
    expect(judged(head, filename, undefined, [rule])).toBe(type)
    expect(judged(head, filename, undefined, [rule, `!${type}`])).toBeUndefined()
  })

  it.each([
    [PNG, 'a.png', 'image/apng'],
    [MP4, 'a.mp4', 'video/quicktime'],
    [HEADS['application/gzip'], 'a.svgz', 'image/*'],
    ['#!/bin/sh', 'a.key', 'application/vnd.apple.keynote'],
    [EXE, 'a.exe', 'application/octet-stream'],
  ])('does not let %j named %j through %s', (head, filename, rule) => {
    expect(judged(head, filename, undefined, [rule])).toBeUndefined()
  })

  const registry = createRequire(import.meta.url)('mime-db')
  /** These share an extension with another format, or say nothing. */
  const UNRELATED = /octet-stream|pic-bw-small|vnd\.mts|pgp-keys/
  const registered = (extension) =>
    Object.keys(registry).filter(
      (type) => registry[type].extensions?.includes(extension) && !UNRELATED.test(type),
    )
  const headOf = (pattern) => `${pattern.replaceAll('…', '').replaceAll('?', '\x01')}\0`
  const signed = [...BINARY_SIGNATURES, ...DOCUMENT_SIGNATURES].flatMap(([, extensions, pattern]) =>
    extensions.split(/[ |]/).map((extension) => [headOf(pattern), extension]),
  )
  const narrowed = Object.entries(FAMILIES).flatMap(([family, members]) =>
    Object.keys(members).map((extension) => [HEADS[family] ?? '0&\xb2u\x8ef\0', extension]),
  )
  const table = [...signed, ...narrowed].flatMap(([head, extension]) =>
    registered(extension).map((type) => ({ head, name: `a.${extension}`, type })),
  )

  it('lets every file of the table through', () => {
    expect(table.length).toBeGreaterThan(150)
    const refused = table.filter(({ head, name, type }) => !judged(head, name, type, [type]))
    expect(refused.map(({ head, name, type }) => `${sniff(bytes(head))} as ${name} under ${type}`)).toEqual(
      [],
    )
  })

  it.each([
    EXE,
    HEADS['application/x-elf'],
    HEADS['text/html'],
    '<script>',
    '<img src=x onerror=go()>',
    XHTML,
  ])('never lets %j in as another format', (head) => {
    const others = table.filter(({ type }) => !/msd|ms-dos|executable|html/.test(type))
    expect(
      others.filter(
        ({ name, type }) => judged(head, name, type, [type, name.slice(1)]) && !/exe|dll|elf|so$/.test(name),
      ),
    ).toEqual([])
  })
})

describe('text with tags', () => {
  it.each([
    ['<section><h1>Hi</h1></section>', 'a.html', '.html', 'text/html'],
    ['Hello <b>you</b>', 'a.htm', 'text/html', 'text/html'],
    ['<svg></svg><p>', 'a.html', '.html', 'text/html'],
    ['<!-- menu --><nav>', 'a.html', '.html', 'text/html'],
    [XHTML, 'a.xhtml', 'text/html', 'text/html'],
    ['<!doctype html>', 'a.xhtml', 'application/xhtml+xml', 'text/html'],
    ['<script setup>', 'App.vue', '.vue', 'text/html'],
    ['<table><row/></table>', 'a.xml', '.xml', 'application/xml'],
    ['<title>A book</title>', 'a.xml', 'text/xml', 'application/xml'],
    ['<kml><Placemark>', 'a.kml', '.kml', 'application/vnd.google-earth.kml+xml'],
    ['<p>Hi</p>', 'a.txt', '.txt', 'text/plain'],
    ['<?xml version="1.0"?><feed>', 'a.txt', 'text/plain', 'text/plain'],
    ['<b>name</b>,age', 'a.csv', 'text/csv', 'text/csv'],
  ])('%j named %j passes %s as %s', (head, filename, rule, type) => {
    expect(judged(head, filename, undefined, [rule])).toBe(type)
  })

  it.each([
    ['<!doctype html><p>', 'a.txt', '.txt'],
    ['<p><script>go()</script>', 'a.xml', '.xml'],
    ['<p>Hi</p>', 'a.png', 'image/*'],
    ['<p>Hi</p>', 'a.pdf', '.pdf'],
    ['<table>', 'a.xls', 'application/vnd.ms-excel'],
    ['<table>', 'a.csv', 'application/vnd.ms-excel'],
    ['<p>Hi</p>', 'a.html', 'text/plain'],
    ['<p>Hi</p>', 'a.glb', '.glb'],
    ['<section>', 'a.txt', '.html'],
    ['<section>', 'a.svg', '.svg'],
  ])('%j named %j does not pass %s', (head, filename, rule) => {
    expect(judged(head, filename, undefined, [rule])).toBeUndefined()
  })

  it('becomes a page only if every list asks for one', () => {
    expect(judged('<section>', 'a.html', 'text/html')).toBe('text/plain')
    expect(judged('<section>', 'a.html', 'text/html', ['.html'], ['text/plain'])).toBe('text/plain')
    expect(judged('<section>', 'a.html', 'text/html', ['.html'], undefined, ['text/html'])).toBe('text/html')
    expect(judged('<section>', 'a.html', 'text/html', ['.html', '!text/html'])).toBeUndefined()
  })
})

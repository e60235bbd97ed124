import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { FAMILIES } from '../../src/sniff/families.ts'
import { sniff } from '../../src/sniff/sniff.ts'
import { anyHead, bytes, detectType, HEADS, SEEDED, utf8 } from './heads.ts'

const XLSX = 'application/vnd.openxmlformats-officedocument.spreadsheetml.sheet'
const ACTIVE = { html: 'text/html', xhtml: 'application/xhtml+xml', svg: 'image/svg+xml' }
/** Office files with a password, and text with a stray control character. */
const IRREGULAR = { 'application/x-cfb': 'application/zip', 'application/octet-stream': 'text/plain' }

describe('detectType', () => {
  it.each([
    ['application/zip', 'Q1.2026.XLSX', undefined, XLSX],
    ['application/zip', 'blob', XLSX, XLSX],
    ['application/x-cfb', 'letter.doc', 'application/octet-stream', 'application/msword'],
    ['video/mp4', 'memo.m4a', undefined, 'audio/mp4'],
    ['video/mp4', 'blob', 'audio/x-m4a', 'audio/mp4'],
    ['video/webm', 'memo.webm', 'Audio/WebM; codecs=opus', 'audio/webm'],
    ['application/ogg', 'film.ogv', undefined, 'video/ogg'],
    ['audio/mpeg', 'tagged.flac', undefined, 'audio/flac'],
    ['text/plain', 'table.csv', 'application/vnd.ms-excel', 'text/csv'],
    ['text/plain', 'table.csv', 'application/json', 'text/csv'],
    ['text/plain', '', 'application/json', 'application/json'],
    ['application/xml', 'run.gpx', undefined, 'application/gpx+xml'],
  ])('narrows %s named %j and declared %s to %s', (family, filename, declared, type) => {
    expect(detectType(bytes(HEADS[family]), filename, declared)).toBe(type)
  })

  it.each([
    ['image/png', 'a.pdf', 'application/pdf'],
    ['application/x-msdownload', 'a.docx', XLSX],
    ['application/octet-stream', 'a.png', 'image/png'],
    ['application/zip', 'a.csv', 'text/csv'],
    ['application/zip', 'xlsx', undefined],
    ['application/zip', 'a.xlsx.zip', undefined],
    ['text/plain', 'a.xlsx', XLSX],
    ['text/plain', 'a.constructor', '__proto__'],
    ['text/html', 'a.txt', 'text/plain'],
    ['image/svg+xml', 'a.md', 'text/markdown'],
  ])('keeps %s though it is named %j and declared %s', (type, filename, declared) => {
    expect(detectType(bytes(HEADS[type]), filename, declared)).toBe(type)
  })

  it('believes an MPEG frame over the name', () => {
    expect(detectType(bytes('\xff\xfb\x90\0'), 'song.flac', 'audio/flac')).toBe('audio/mpeg')
  })

  it.each([
    ['<p align="center"><img src="logo.png"></p>\n\n# Title', 'text/markdown'],
    ['<div><header>Title</header></div>', 'text/markdown'],
    ['<!-- generated -->\n# Title', 'text/markdown'],
    ['<!-- generated -->\n<details>', 'text/markdown'],
    ['<!doctype html><p>', 'text/html'],
    ['<p><script>alert(1)</script>', 'text/html'],
    ['<?xml version="1.0"?><feed>', 'application/xml'],
  ])('takes a README.md that starts with %j for %s', (text, type) => {
    expect(detectType(utf8(text), 'README.md', undefined)).toBe(type)
  })

  it('never lets a claim leave the family, or make a file HTML or SVG', async () => {
    const claims = [ACTIVE, ...Object.values(FAMILIES)].flatMap(Object.entries)
    const claim = fc.oneof(fc.constantFrom(...claims), fc.constantFrom(...Object.entries(ACTIVE)))
    const head = fc.oneof(anyHead, fc.constantFrom(...Object.values(HEADS)).map(bytes))
    await fc.assert(
      fc.property(head, claim, claim, (start, [extension], [, declared]) => {
        const proved = sniff(start)
        const type = detectType(start, `file.${extension}`, declared)
        const families = [proved, IRREGULAR[proved]].flatMap((name) => Object.values(FAMILIES[name] ?? {}))
        expect([proved, ...families]).toContain(type)
        if (type !== proved) expect(Object.values(ACTIVE)).not.toContain(type)
      }),
      SEEDED,
    )
  })
})

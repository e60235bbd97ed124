import * as fc from 'fast-check'
import { describe, expect, it } from 'vitest'
import { SNIFF_BYTES, sniff } from '../../src/sniff/sniff.ts'
import { anyHead, bytes, HEADS, SEEDED, utf8 } from './heads.ts'

const BINARY = 'application/octet-stream'

function utf16(text, littleEndian) {
  const view = new DataView(new ArrayBuffer(2 + 2 * text.length))
  for (const [at, unit] of `\ufeff${text}`.split('').entries()) {
    view.setUint16(2 * at, unit.charCodeAt(0), littleEndian)
  }
  return new Uint8Array(view.buffer)
}

describe('signatures', () => {
  it.each(Object.entries(HEADS))('knows %s', (type, head) => {
    expect(sniff(bytes(head))).toBe(type)
  })

  it('knows a JPEG whose head is one long comment', () => {
    expect(sniff(bytes(`\xff\xd8\xff\xfe\x20\x20${'words '.repeat(100)}`))).toBe('image/jpeg')
  })

  it('forgives white space before a PDF, as its readers do, but not before a picture', () => {
    expect(sniff(bytes(`\r\n${HEADS['application/pdf']}`))).toBe('application/pdf')
    expect(sniff(bytes(`\r\n${HEADS['image/jpeg']}`))).toBe(BINARY)
    expect(sniff(bytes(`\r\n${HEADS['image/png']}`))).toBe(BINARY)
  })

  it.each(['MZ.txt', 'BMW/', 'ID3-tags.md', '<b> and <i>', '%PDF-notes'])(
    'knows a tar archive whose first entry is named %s',
    (name) => {
      expect(sniff(bytes(`${name.padEnd(257, '\0')}ustar\0`))).toBe('application/x-tar')
    },
  )

  it('does not take an OpenDocument template for the document that its label starts like', () => {
    const template = HEADS['application/vnd.oasis.opendocument.text'].replace('.text', '.text-template')
    expect(sniff(bytes(template))).toBe('application/zip')
  })

  it('does not guess from half a signature', () => {
    expect(sniff(bytes('RIFF\x24\0\0\0WE'))).toBe(BINARY)
  })
})

describe('text', () => {
  it.each([
    'BMW,Audi,Volvo\n1,2,3\n',
    'MZ postcodes, by district',
    'ID3,ID4\n17,18\n',
    'GIF89a is the later of the two versions.',
    'RIFF: a WAVE of guitar music',
    'FORM 12 AIFF exports',
    'OTTO,Hamburg\n',
    'PK,name\n1,Ada\n',
    'PAR1,PAR2\n',
    'BZh is how bzip2 files start',
    'true\n',
    'The moov box comes last.',
    '% of PDF files by year',
    '{"rtf": true}',
    'BEGIN;\nINSERT INTO t VALUES (1);',
    '<alice> hello\n<bob> hi',
    '<a@example.org> wrote:',
    '<3 you all',
    '<<<<<<< HEAD',
    '<?php echo 1;',
    'Write <html> first.',
    `G${'a'.repeat(187)}`.repeat(3),
    `${' '.repeat(128)}DICM`,
  ])('leaves %j as text', (text) => {
    expect(sniff(utf8(text))).toBe('text/plain')
  })

  it.each([
    ['an empty file', bytes('')],
    ['UTF-8 cut inside a character', utf8('日本語'.repeat(100))],
    ['windows-1251 that starts like an MPEG frame', bytes('\xff\xf1\xed\xee \xff\xe2\xed\xee')],
    ['GBK that starts like a Java class', bytes('\xca\xfe\xba\xbe\xa1\xa3')],
    ['a coloured log', bytes(`${'ok '.repeat(20)}\x1b[31mfailed\x1b[0m\f\v`)],
    ['little-endian UTF-16', utf16('名前,年齢\r\nĀda,36', true)],
    ['big-endian UTF-16', utf16('名前,年齢\r\nĀda,36', false)],
    ['a byte order mark alone', utf16('', true)],
  ])('takes %s for text', (_, head) => {
    expect(sniff(head)).toBe('text/plain')
  })

  it('tells text from binary by any one byte of the head', () => {
    const controlsInText = [0x09, 0x0a, 0x0b, 0x0c, 0x0d, 0x1b]
    for (const at of [1, 31, 32, 33, 34, 35, 300, SNIFF_BYTES - 1]) {
      const types = Array.from({ length: 256 }, (_, byte) =>
        sniff(utf8('x'.repeat(600)).fill(byte, at, at + 1)),
      )
      expect(types).toEqual(
        types.map((_, byte) => (byte >= 0x20 || controlsInText.includes(byte) ? 'text/plain' : BINARY)),
      )
    }
  })

  it('takes any prose for text, whatever binary signature it starts like', async () => {
    const start = fc.constantFrom('BM', 'MZ', 'ID3', 'GIF87a', 'fLaC', 'wOFF', 'OggS', 'IIRO', '8BPS', 'G')
    await fc.assert(
      fc.property(start, fc.string({ unit: 'grapheme', maxLength: 600, size: 'max' }), (first, rest) => {
        expect(sniff(utf8(first + rest))).toBe('text/plain')
      }),
      { ...SEEDED, numRuns: 100 },
    )
  })
})

describe('markup', () => {
  const longComment = `<!-- ${'licence '.repeat(80)} -->`
  const whatwgTags = '!DOCTYPE HTML,HTML,HEAD,SCRIPT,IFRAME,H1,DIV,FONT,TABLE,A,STYLE,TITLE,B,BODY,BR,P,!--'

  it.each(whatwgTags.split(','))('takes <%s for HTML, as browsers do', (tag) => {
    expect(sniff(utf8(`<${tag}>`))).toBe('text/html')
    expect(sniff(utf8(` \t\r\n<${tag.toLowerCase()} `))).toBe('text/html')
  })

  it.each([
    ['<!-- logo -->\n<svg viewBox="0 0 1 1">', 'image/svg+xml'],
    ['<s:svg xmlns:s="http://www.w3.org/2000/svg">', 'image/svg+xml'],
    ['<?xml version="1.0"?><!DOCTYPE svg [<!ENTITY a "b">]><svg>', 'image/svg+xml'],
    [`<?xml version="1.0"?><!DOCTYPE svg>${longComment}<svg>`, 'image/svg+xml'],
    ['<!doctype html><svg>', 'text/html'],
    ['<div><svg></svg></div>', 'text/html'],
    [`${longComment}<script>`, 'text/html'],
    ['<?xml version="1.0"?><html xmlns="http://www.w3.org/1999/xhtml">', 'application/xhtml+xml'],
    ['<?xml version="1.0"?><table>', 'application/xml'],
    ['<?xml version="1.0"?><!-- <svg> --><svgs>', 'application/xml'],
    ['<feed xmlns="http://www.w3.org/2005/Atom">', 'application/xml'],
  ])('reads %j by its first element, in any encoding', (text, type) => {
    const encodings = [utf8(text), utf8(`\ufeff${text}`), utf16(text, true), utf16(text, false)]
    expect(encodings.map(sniff)).toEqual(encodings.map(() => type))
  })

  it('is not put off a page by a control character', () => {
    expect(sniff(bytes('<script>\0alert(1)</script>'))).toBe('text/html')
  })
})

describe('any bytes', () => {
  it('get a type without parameters, and are left as they were', async () => {
    await fc.assert(
      fc.property(anyHead, (head) => {
        const copy = head.slice()
        expect(sniff(head)).toMatch(/^[a-z]+\/[a-z0-9.+-]+$/)
        expect(head).toEqual(copy)
      }),
      SEEDED,
    )
  })

  it('get the same type whatever lies before the view or after byte 512, and whatever came before', async () => {
    await fc.assert(
      fc.property(anyHead, anyHead, fc.nat(7), (head, other, offset) => {
        const seen = head.slice(0, SNIFF_BYTES)
        const expected = sniff(seen)
        sniff(other)
        const around = Uint8Array.from([...new Uint8Array(offset), ...seen, ...other])
        const end = seen.length < SNIFF_BYTES ? offset + seen.length : undefined
        expect(sniff(around.subarray(offset, end))).toBe(expected)
      }),
      SEEDED,
    )
  })
})

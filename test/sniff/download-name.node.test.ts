import { describe, expect, it } from 'vitest'
import { downloadName } from '../../src/index.ts'

describe('downloadName', () => {
  it.each([
    ['cat.html', 'image/gif', 'cat.html.gif'],
    ['cat.HTM. ', 'image/png', 'cat.HTM.png'],
    ['cat.svg', 'image/jpeg', 'cat.svg.jpg'],
    ['cat.bat', 'image/gif', 'cat.bat.gif'],
    ['cat.jpg', 'image/png', 'cat.jpg.png'],
    ['cat.hta', 'application/pdf', 'cat.hta.pdf'],
    ['notes.html', 'text/plain', 'notes.html.txt'],
    ['blob.html', 'application/octet-stream', 'blob.html.bin'],
    ['cat.png', 'text/html', 'cat.png.txt'],
    ['cat.pdf', 'application/x-msdownload', 'cat.pdf.bin'],
  ])('saves %s, which is %s, as %s', (filename, type, expected) => {
    expect(downloadName({ filename, type })).toBe(expected)
  })

  it.each([
    ['cat.JPEG', 'image/jpeg'],
    ['page.html', 'text/html'],
    ['logo.svg', 'image/svg+xml'],
    ['main.py', 'text/plain'],
    ['App.vue', 'text/html'],
    ['backup.tar.gz', 'application/gzip'],
    ['drawing.ai', 'application/pdf'],
    ['design.sketch', 'application/zip'],
    ['part.stl', 'application/octet-stream'],
    ['Makefile', 'text/plain'],
    ['', 'image/png'],
  ])('keeps %j for %s', (filename, type) => {
    expect(downloadName({ filename, type })).toBe(filename)
  })
})

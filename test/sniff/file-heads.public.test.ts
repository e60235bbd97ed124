import { existsSync, readFileSync } from 'node:fs'
import { basename } from 'node:path'
import { describe, expect, it } from 'vitest'
import { isAccepted } from '../../src/sniff/accept.ts'
import { sniff } from '../../src/sniff/sniff.ts'
import { detectType } from './heads.ts'

// The fixtures of sindresorhus/file-type (MIT), with the types which that project gives them.
const folder = new URL('../../../shared/data/file-type/', import.meta.url)

const EVERYDAY = `jpg png gif webp avif heic jxl bmp ico tif psd dng cr3 nef arw
  pdf rtf docx xlsx pptx docm xlsm pptm odt ods odp epub pages numbers key xml ics vcf vtt
  zip gz tar.gz bz2 xz zst 7z rar jar apk sqlite mp3 m4a aac wav flac ogg oga opus aif mid amr
  mp4 m4v mov webm mkv avi ogv mpg 3gp flv mts ttf otf woff woff2 exe elf wasm`.split(/\s+/)

/** The family of each rare format that gets one; any other must be exact or unknown. */
const FAMILY_OF_RARE = {
  'application/zip': ['3mf', 'otg', 'otp', 'ots', 'ott', 'vsdx', 'xpi'],
  'application/ogg': ['ogm'],
  'application/postscript': ['eps'],
  'image/png': ['apng'],
  'text/plain': ['pgp', 'reg', 'stl'],
}

/** Where narrowing goes further than the index, which stops at the container. */
const NARROWER = { 'fixture-password-protected.xls': 'application/vnd.ms-excel' }

function readFixtures() {
  if (!existsSync(folder)) return []
  return JSON.parse(readFileSync(new URL('index.json', folder), 'utf8')).map(
    ({ file, ext, upstreamMime }) => {
      const name = basename(file, '.head')
      const head = readFileSync(new URL(file, folder))
      const right = upstreamMime.concat(NARROWER[name] ?? [])
      const judge = (type) => {
        if (isAccepted(type, right)) return 'exact'
        if (type === 'application/octet-stream') return 'unknown'
        return FAMILY_OF_RARE[type]?.includes(ext) ? 'family' : `wrong: ${type}`
      }
      return { name, ext, head, judge, verdict: judge(detectType(head, name, undefined)) }
    },
  )
}

const fixtures = readFixtures()

describe.skipIf(fixtures.length === 0)('the heads of real files', () => {
  const verdicts = (list) => list.map(({ name, verdict }) => `${name}: ${verdict}`)

  it.each(EVERYDAY)('gives every .%s file its exact type', (extension) => {
    const files = fixtures.filter(({ ext }) => ext === extension)
    expect(files).not.toEqual([])
    expect(verdicts(files.filter(({ verdict }) => verdict !== 'exact'))).toEqual([])
  })

  it('gives no file a wrong type', () => {
    expect(verdicts(fixtures.filter(({ verdict }) => verdict.startsWith('wrong')))).toEqual([])
  })

  it('gives the shares that the docs state', () => {
    const page = readFileSync(new URL('../../docs/file-types.md', import.meta.url), 'utf8').replace(
      / +/g,
      ' ',
    )
    const cell = (test) => {
      const count = fixtures.filter(test).length
      return `| ${count} | ${Math.round((100 * count) / fixtures.length)}% |`
    }
    for (const kind of ['exact', 'family', 'unknown']) {
      expect(page).toContain(cell(({ verdict }) => verdict === kind))
    }
    expect(page).toContain(cell(({ head, judge }) => judge(sniff(head)) === 'exact'))
  })
})

import { readFileSync } from 'node:fs'
import { describe, expect, it } from 'vitest'
import { readSettings } from '../../bench/command-line.ts'
import { Check, type Expected } from '../../bench/parsers/check.ts'
import { runLap } from '../../bench/race/lap.ts'
import { ROSTER } from '../../bench/race/roster.ts'
import { withFigures } from '../../bench/report/report.ts'
import { SECTIONS, USUAL_SECTIONS, workloadsOf } from '../../bench/sections.ts'
import { summarise } from '../../bench/timing/turns.ts'

describe("the benchmark's check", () => {
  const form: Expected = {
    fields: [['a', '1']],
    files: [{ name: 'f', filename: 'f.bin', size: 2, content: Uint8Array.of(7, 8) }],
  }

  function report({ value = '1', filename = 'f.bin', bytes = [7, 8], hasField = true }) {
    const check = new Check(form, true)
    if (hasField) check.field('a', value)
    const file = check.file('f', filename)
    for (const byte of bytes) file.write(Uint8Array.of(byte))
    check.finish()
  }

  it('passes the form that was sent', () => {
    expect(() => report({})).not.toThrow()
  })

  it.each([{ value: '2' }, { hasField: false }, { filename: 'g.bin' }, { bytes: [7] }, { bytes: [7, 9] }])(
    'refuses a form with %j',
    (fault) => {
      expect(() => report(fault)).toThrow('Wrong result')
    },
  )

  it.each([[{ a: ['1'] }], [{ a: { 0: 1 } }], [{ a: [1], b: 2 }], [undefined]])(
    'refuses %j for { a: [1] }',
    (value) => {
      const check = new Check({ value: { a: [1] } }, true)
      check.value(value)
      expect(() => check.finish()).toThrow('Wrong result')
    },
  )
})

describe('the contenders', () => {
  const workloads = { multipart: 'mixed', urlencoded: 'nested', json: 'json' }
  const laps = Object.entries(ROSTER).flatMap(([format, contenders]) =>
    Object.entries(contenders).flatMap(([contender, ways]) =>
      Array.from({ length: ways }, (_, way) => ({ contender, way, workload: workloads[format as 'json'] })),
    ),
  )

  it.each(laps)('$contender parses $workload rightly, in way $way', async (lap) => {
    await expect(runLap({ ...lap, scale: 1, repeats: 2, comparesBytes: true }, () => 0)).resolves.toBe(0)
  })
})

describe('the report', () => {
  it('gives a median and a spread that one outlier does not move', () => {
    expect(summarise([11, 9, 500, 10, 8])).toMatchObject({ medianMs: 10, spread: 0.1 })
  })

  it('replaces the figures in the docs, and nothing around them', () => {
    const page = readFileSync('docs/benchmarks.md', 'utf8')
    const [before] = page.split('<!-- race -->')
    const [, after] = page.split('<!-- /race -->')
    expect(withFigures(page, { race: '$& new' })).toBe(
      `${before}<!-- race -->\n\n$& new\n\n<!-- /race -->${after}`,
    )
  })

  it('has a place in the docs for each section of a usual run, and for no other', () => {
    const markers = readFileSync('docs/benchmarks.md', 'utf8').matchAll(/<!-- (\w+) -->[^<]*<!-- \/\1 -->/g)
    expect([...markers].map(([, name]) => name)).toEqual(['machine', ...USUAL_SECTIONS])
  })

  it('refuses a page that has no place for a figure', () => {
    expect(() => withFigures('<!-- race -->', { race: '' })).toThrow('closing marker')
  })
})

describe('the command line', () => {
  const measured = Object.keys(SECTIONS).flatMap(workloadsOf)

  it.each([
    'race,random,csv,files,fields,mixed,nested,json',
    'sensitivity,small-chunks,short-boundary,near-misses',
    'scaling,scale-file,scale-bytes,scale-near-misses,scale-rows',
    'r2,r2-large,r2-forms,budget,memory,servers',
  ])('has something to measure for each of the released workloads %s', (names) => {
    for (const name of names.split(',')) {
      const { workloads } = readSettings(['--workload', name])
      expect(workloads).not.toEqual([])
      expect(measured).toEqual(expect.arrayContaining(workloads))
    }
  })

  it('takes the released flags', () => {
    const args =
      '--runtime bun,node --runtime deno --contender floor,remix/future --rounds 3 --out /a --profile'
    expect(readSettings(args.split(' '))).toMatchObject({
      runtimes: ['bun', 'node', 'deno'],
      contenders: ['floor', 'remix/future'],
      rounds: 3,
      out: '/a',
      profile: true,
    })
  })

  it.each([
    ['--workload nothing', 'There is no workload "nothing"'],
    ['--bucket-mbs 0', '--bucket-mbs must be a whole number, 1 or more'],
    ['--publish --runtime bun', '--publish needs a whole run'],
  ])('refuses %s', (args, message) => {
    expect(() => readSettings(args.split(' '))).toThrow(message)
  })
})

import { transformSync } from 'esbuild'
import { bind } from 'partwise/schema'
import { expect, it } from 'vitest'
import { z } from 'zod'
import { urlencoded } from './support.ts'

const MEANT = [
  'if (!text) return NONE; return Number(text)',
  "return text === '' ? NONE : Number(text)",
  'if (text === EMPTY) return 0; return Number(text)',
  'const trimmed = text.trim(); if (trimmed) return Number(trimmed); else return NONE',
  'if (text.length === 0) { console.assert(true); return NONE } return Number(text)',
  'if (0 < text.length) return Number(text); return NONE',
  'if (/^\\s*$/.test(text)) return NONE; return Number(text)',
  "switch (text) { case '': return NONE; default: return Number(text) }",
  "if (typeof text !== 'string' || text === '') return NONE; return Number(text)",
  "return Number(text.replace('http://', '') || NONE)",
  'return Number(text.replace(/[\'"/]/g, "") || "0")',
  'return escape(text)',
]
const ACCIDENTAL = [
  'return Number(text)',
  'return +text',
  'try { return Number(text) } catch (error) { return -1 }',
  'return Math.round(Number(text) * SCALE) / SCALE',
  "return Number(text.replace('? 0 : or(', '').replace(/(a)?\\/\\*|b\\(/, ''))",
  "return typeof text === 'string' ? Number(text) : NONE",
  "if (text === undefined || text === null) return text; return Number(text?.trim() ?? '')",
  "if (text.includes(',')) return Number(text.replace(',', '.')); return Number(text)",
  "const n = Number(text); const isBad = Number.isNaN(n); if (isBad) throw new Error('No'); return n",
  'const n = Number(text); if (n > SCALE) return SCALE; return n',
  "if (text === 'none') return null; return Number(text)",
]
const COMMENTS = ['/* least: 0 */', "// if (!text) return 0, or 'it's parse(text)\n", '/* "*/ /* ? */']

/** The function as written, with comments, minified beside its constants, and minified with them inlined. */
function spellingsOf(body) {
  const outer = "const NONE = 0, SCALE = 100, EMPTY = ''; const escape = (text) => Number(text);"
  const program = (comment) => `${outer} return function convert(text) { ${comment} ${body} ${comment} }`
  const minified = (source) =>
    `let made; ${transformSync(`made = (() => { ${source} })()`, { minify: true }).code} return made`
  const sources = [
    ...['', ...COMMENTS].map(program),
    minified(program('')),
    minified(program('').replace('const', 'var')),
  ]
  return sources.map((source) => new Function(source)())
}

async function outcomeOf(convert, sent = 'a=') {
  const { data, issues } = await bind(urlencoded(sent), z.object({ a: z.string().transform(convert) }))
  return issues ? issues[0].code : data.a
}

it.each([...MEANT.map((body) => [body, 0]), ...ACCIDENTAL.map((body) => [body, 'missing'])])(
  'makes the same of an empty field however this is spelt: %s',
  async (body, expected) => {
    for (const convert of spellingsOf(body)) expect(await outcomeOf(convert), `${convert}`).toBe(expected)
  },
)

it('takes spaces for 0 only if empty text gives 0 too', async () => {
  expect(await outcomeOf((text) => (text === '' ? 0 : Number(text)), 'a=+')).toBe(0)
  expect(await outcomeOf((text) => (text === '' ? undefined : Number(text)), 'a=+')).toBe('missing')
})

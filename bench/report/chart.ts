import type { Timing } from '../timing/turns.ts'
import { formatDuration } from './table.ts'

/** One bar. Bars of the same `row` share their labels, and those of the same `panel` in it share a scale. */
export interface Bar {
  row: string
  panel: string
  contender: string
  value: number
  text: string
}

export const timeBars = (row: string, panel: string, timings: Record<string, Timing>): Bar[] =>
  Object.entries(timings)
    .filter(([contender]) => contender !== 'floor')
    .map(([contender, { medianMs }]) => ({
      row,
      panel,
      contender,
      value: medianMs,
      text: formatDuration(medianMs),
    }))

const MARGIN = 20
const LABEL_WIDTH = 116
const PANEL_WIDTH = 236
const LONGEST_BAR = 156
const LINE = 18

// The chart has its own background, as a page's theme need not be the system's, which is all that an image sees.
const STYLE = `
svg { --paper: #fff; --ink: #1f2328; --quiet: #59636e; --bar: #afb8c1 }
@media (prefers-color-scheme: dark) { svg { --paper: #0d1117; --ink: #f0f6fc; --quiet: #9ea7b3; --bar: #545d68 } }
text { font: 12px system-ui, sans-serif; fill: var(--quiet, #59636e) }
rect { fill: var(--bar, #afb8c1) }
rect.paper { fill: var(--paper, #fff) }
rect.ours { fill: #e8801a }
text.ours, .row, .panel { fill: var(--ink, #1f2328) }
text.ours, .row { font-weight: 600 }
.row { font-size: 15px }
`

const text = (x: number, y: number, classes: string, content: string) =>
  `<text x="${x}" y="${y}" class="${classes}">${content.replaceAll('&', '&amp;').replaceAll('<', '&lt;')}</text>`

const classOf = (contender: string) => (contender.startsWith('partwise') ? 'ours' : 'peer')

/** Rows of small bar charts, each from zero. A shorter bar is better. */
export function chart(bars: Bar[], caption: string): string {
  const shapes: string[] = []
  let width = 0
  let y = MARGIN + LINE
  for (const [row, ofRow] of Map.groupBy(bars, (bar) => bar.row)) {
    const contenders = [...new Set(ofRow.map((bar) => bar.contender))]
    const baselineOf = (contender: string) => y + 42 + contenders.indexOf(contender) * LINE
    shapes.push(text(MARGIN, y, 'row', row))
    for (const name of contenders) shapes.push(text(MARGIN, baselineOf(name), classOf(name), name))

    let x = MARGIN + LABEL_WIDTH
    for (const [panel, ofPanel] of Map.groupBy(ofRow, (bar) => bar.panel)) {
      const most = Math.max(...ofPanel.map((bar) => bar.value))
      shapes.push(text(x, y + 22, 'panel', panel))
      for (const { contender, value, text: figure } of ofPanel) {
        const length = Math.max(1, Math.round((LONGEST_BAR * value) / most) || 0)
        const top = baselineOf(contender) - 11
        shapes.push(
          `<rect x="${x}" y="${top}" width="${length}" height="14" rx="2" class="${classOf(contender)}"/>`,
          text(x + length + 6, baselineOf(contender), classOf(contender), figure),
        )
      }
      x += PANEL_WIDTH
    }
    width = Math.max(width, x, 2 * PANEL_WIDTH + LABEL_WIDTH)
    y += 42 + (contenders.length + 1) * LINE
  }

  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${width}" height="${y + MARGIN}" viewBox="0 0 ${width} ${y + MARGIN}" role="img">`,
    '<title>partwise beside other parsers. A shorter bar is better.</title>',
    `<style>${STYLE}</style>`,
    `<rect class="paper" width="${width}" height="${y + MARGIN}" rx="8"/>`,
    ...shapes,
    text(MARGIN, y, 'caption', `A shorter bar is better. ${caption}`),
    '</svg>\n',
  ].join('\n')
}

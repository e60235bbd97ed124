import { RUNTIMES, type Runtime } from '../processes/runtimes.ts'
import type { Heat } from '../timing/heat.ts'
import { formatRatio } from './table.ts'

const WIDTH = 760
const PLOT = { left: 270, right: 570, top: 88 }
const ROW = 16
const GROUP_GAP = 14

const COLOURS: Record<Runtime, string> = {
  workerd: '#e8801a',
  deno: '#1aa37a',
  bun: '#cc6fa8',
  node: '#3b8ede',
}

// The chart has its own background, as a page's theme need not be the system's, which is all that an image sees.
const STYLE = `
svg { --paper: #fff; --ink: #1f2328; --quiet: #59636e; --grid: #d8dee4 }
@media (prefers-color-scheme: dark) { svg { --paper: #0d1117; --ink: #f0f6fc; --quiet: #9ea7b3; --grid: #30363d } }
text { font: 12px system-ui, sans-serif; fill: var(--quiet, #59636e) }
.paper { fill: var(--paper, #fff) }
.title, .workload, .ratio { fill: var(--ink, #1f2328); font-weight: 600 }
.title { font-size: 16px }
.workload { font-size: 13px }
.end { text-anchor: end }
.middle { text-anchor: middle }
line { stroke: var(--grid, #d8dee4) }
.par { stroke: var(--ink, #1f2328) }
`

const text = (x: number, y: number, classes: string, content: string) =>
  `<text x="${x}" y="${y}" class="${classes}">${content}</text>`

/** A bar for each workload and runtime, from zero, with a line where partwise and the best peer are level. */
export function chart(heats: Heat[], caption: string): string {
  const compared = heats.filter((heat): heat is Heat & { ratio: number } => heat.ratio !== undefined)
  const most = Math.ceil(Math.max(2, ...compared.map(({ ratio }) => ratio)))
  const xOf = (ratio: number) => Math.round(PLOT.left + ((PLOT.right - PLOT.left) * ratio) / most)

  const bars: string[] = []
  const labels: string[] = []
  let y = PLOT.top
  for (const [title, group] of Map.groupBy(compared, (heat) => heat.title)) {
    labels.push(text(20, y + (group.length * ROW) / 2 + 3, 'workload', title))
    for (const { runtime, ratio, bestPeer } of group) {
      const size = `width="${xOf(ratio) - PLOT.left}" height="${ROW - 3}"`
      bars.push(`<rect x="${PLOT.left}" y="${y}" ${size} rx="2" fill="${COLOURS[runtime]}"/>`)
      labels.push(
        text(PLOT.left - 8, y + 11, 'end', RUNTIMES[runtime]),
        text(PLOT.right + 56, y + 11, 'ratio end', `${formatRatio(ratio)}×`),
        text(PLOT.right + 64, y + 11, '', bestPeer as string),
      )
      y += ROW
    }
    y += GROUP_GAP
  }

  const bottom = y - GROUP_GAP + 4
  const rule = (ratio: number, classes: string) =>
    `<line x1="${xOf(ratio)}" x2="${xOf(ratio)}" y1="${PLOT.top - 6}" y2="${bottom}" class="${classes}"/>`
  const ticks = Array.from({ length: most + 1 }, (_, tick) => tick).filter(
    (tick) => tick % Math.ceil(most / 8) === 0,
  )
  const height = bottom + 38
  const title = 'The speed of partwise, relative to the fastest other parser'
  return [
    `<svg xmlns="http://www.w3.org/2000/svg" width="${WIDTH}" height="${height}" viewBox="0 0 ${WIDTH} ${height}" role="img">`,
    `<title>${title}</title>`,
    `<style>${STYLE}</style>`,
    `<rect class="paper" width="${WIDTH}" height="${height}" rx="8"/>`,
    text(20, 30, 'title', title),
    text(
      20,
      50,
      '',
      'The named parser’s median time over ours. A bar that ends left of the 1× line is a loss.',
    ),
    ...ticks.flatMap((tick) => [rule(tick, ''), text(xOf(tick), PLOT.top - 12, 'middle', `${tick}×`)]),
    ...bars,
    rule(1, 'par'),
    ...labels,
    text(20, height - 14, '', caption.replaceAll('&', '&amp;').replaceAll('<', '&lt;')),
    '</svg>\n',
  ].join('\n')
}

import type { Timing } from '../turns.ts'

/** Markdown, padded so that it also reads in a terminal. Columns after the first `textColumns` hold figures. */
export function table(head: string[], rows: string[][], textColumns = 1): string {
  const widths = head.map((_, column) => Math.max(3, ...[head, ...rows].map((row) => row[column].length)))
  const pad = (cell: string, column: number) =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column])
  const rule = widths.map((width, column) => (column < textColumns ? '-' : ':').padStart(width, '-'))
  return [head, rule, ...rows].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n')
}

const threeDigits = (value: number) => (value >= 99.95 ? value.toFixed(0) : value.toPrecision(3))

export function formatDuration(ms: number): string {
  if (ms < 1) return `${threeDigits(ms * 1000)} µs`
  return ms < 1000 ? `${threeDigits(ms)} ms` : `${threeDigits(ms / 1000)} s`
}

export const formatTiming = ({ medianMs, spread }: Timing) =>
  `${formatDuration(medianMs)} ±${Math.round(spread * 100)}%`

export const distinct = <T>(values: T[]) => [...new Set(values)]

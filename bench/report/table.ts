import { GIB, MIB } from '../input/content.ts'
import type { Timing } from '../timing/turns.ts'

/** Markdown, padded so that it also reads in a terminal. Columns after the first `textColumns` hold figures. */
export function table(head: string[], rows: string[][], textColumns = 1): string {
  const widths = head.map((_, column) => Math.max(3, ...[head, ...rows].map((row) => row[column].length)))
  const pad = (cell: string, column: number) =>
    column < textColumns ? cell.padEnd(widths[column]) : cell.padStart(widths[column])
  const rule = widths.map((width, column) => (column < textColumns ? '-' : ':').padStart(width, '-'))
  return [head, rule, ...rows].map((row) => `| ${row.map(pad).join(' | ')} |`).join('\n')
}

/** Brings together the rows that have the same first cell, and prints that cell once. */
export function groupedTable(head: string[], rows: string[][], textColumns: number): string {
  const groups = [...Map.groupBy(rows, ([title]) => title).values()]
  const grouped = groups.flatMap((group) => group.map((row, index) => (index ? row.with(0, '') : row)))
  return table(head, grouped, textColumns)
}

const threeDigits = (value: number) => (value >= 99.95 ? value.toFixed(0) : value.toPrecision(3))

export function formatDuration(ms: number): string {
  if (ms < 1) return `${threeDigits(ms * 1000)} µs`
  return ms < 1000 ? `${threeDigits(ms)} ms` : `${threeDigits(ms / 1000)} s`
}

export const formatTiming = ({ medianMs, spread, samplesMs }: Timing) =>
  formatDuration(medianMs) + (samplesMs.length > 1 ? ` ±${Math.round(spread * 100)}%` : '')

export const distinct = <T>(values: T[]) => [...new Set(values)]

export const mebibytes = (bytes: number) => `${Math.max(0, Math.round(bytes / MIB))} MiB`

export const fileSize = (bytes: number) => (bytes % GIB === 0 ? `${bytes / GIB} GiB` : mebibytes(bytes))

/** It is not known for workerd outside Linux. */
export const formatGrowth = (bytes: number) => (Number.isNaN(bytes) ? '' : `+${mebibytes(bytes)}`)

/** Another's time over ours. A loss is bold, and rounding down never makes a narrow one a tie. */
export function formatRatio(ratio: number): string {
  const figure = (Math.floor(ratio * 100) / 100).toFixed(2)
  return ratio < 1 ? `**${figure}**` : figure
}

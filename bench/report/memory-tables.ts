import { GIB } from '../input/content.ts'
import type { Peak } from '../memory/parsing.ts'
import { distinct, mebibytes, table } from './table.ts'

const fileSize = (bytes: number) => (bytes % GIB === 0 ? `${bytes / GIB} GiB` : mebibytes(bytes))

export function peakTable(peaks: Peak[]): string {
  const sizes = distinct(peaks.map(({ size }) => size))
  const growth = (peak?: Peak) => (peak ? `+${mebibytes(peak.peakBytes - peak.beforeBytes)}` : 'not run')
  const rows = [...Map.groupBy(peaks, ({ title }) => title)].map(([title, row]) => [
    title,
    mebibytes(row[0].beforeBytes),
    ...sizes.map((size) => growth(row.find((peak) => peak.size === size))),
  ])
  return table(['', 'at rest', ...sizes.map((size) => `${fileSize(size)} file`)], rows)
}

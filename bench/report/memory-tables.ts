import { GIB, MIB } from '../content.ts'
import type { Peak } from '../memory/parsing.ts'
import type { Crowd } from '../r2/crowd.ts'
import { distinct, formatDuration, table } from './table.ts'

const mebibytes = (bytes: number) => `${Math.max(0, Math.round(bytes / MIB))} MiB`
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

export function crowdTable(results: Crowd[]): string {
  const head = ['uploads at once', 'stored intact', 'answered `busy`', 'peak buffered', 'budget', 'time']
  const rows = results.map((result) => [
    `${result.uploads} of ${fileSize(result.fileBytes)}`,
    String(result.intact),
    String(result.busyAnswers),
    mebibytes(result.peakBytes),
    mebibytes(result.maxBytes),
    formatDuration(result.elapsedMs),
  ])
  return table(head, rows)
}

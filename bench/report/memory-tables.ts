import type { Peak } from '../memory/parsing.ts'
import type { Bar } from './chart.ts'
import { distinct, fileSize, formatGrowth, mebibytes, table } from './table.ts'

const growthOf = ({ peakBytes, beforeBytes }: Peak) => peakBytes - beforeBytes

export function peakTable(peaks: Peak[]): string {
  const sizes = distinct(peaks.map(({ size }) => size))
  const cell = (peak?: Peak) => (peak ? formatGrowth(growthOf(peak)) : 'not run')
  const rows = [...Map.groupBy(peaks, ({ title }) => title)].map(([title, row]) => [
    title,
    mebibytes(row[0].beforeBytes),
    ...sizes.map((size) => cell(row.find((peak) => peak.size === size))),
  ])
  return table(['', 'at rest', ...sizes.map((size) => `${fileSize(size)} file`)], rows)
}

/** One of each kind: another streaming parser, one that holds each part, and the runtime's own. */
const CHARTED = ['partwise', 'busboy', 'mjackson', 'formData()']

export const chosenPeakTable = (peaks: Peak[]) =>
  peakTable(peaks.filter(({ title }) => ['floor', 'partwise, to disk', ...CHARTED].includes(title)))

export const peakBars = (peaks: Peak[]): Bar[] =>
  peaks
    .filter(({ title }) => CHARTED.includes(title))
    .map((peak) => ({
      row: 'Rise in peak memory, on Node',
      panel: `One ${fileSize(peak.size)} file`,
      contender: peak.title,
      value: growthOf(peak),
      text: mebibytes(growthOf(peak)),
    }))

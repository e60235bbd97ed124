import type { ColdHeat } from '../first-request/new-isolates.ts'
import { type Bar, timeBars } from './chart.ts'
import { formatDuration, formatRatio, formatTiming, groupedTable, table } from './table.ts'

const addedStartUpMs = ({ startUps }: ColdHeat, contender: string) =>
  Math.max(0, startUps[contender].medianMs - startUps.floor.medianMs)

export function firstRequestTable(heats: ColdHeat[]): string {
  const rows = heats.map((heat) => {
    const { title, timings, bestPeer = '', ratio } = heat
    const cell = (name: string) =>
      name in timings
        ? `${formatDuration(timings[name].medianMs)} + ${formatDuration(addedStartUpMs(heat, name))}`
        : ''
    const totalMs = (name: string) => timings[name].medianMs + addedStartUpMs(heat, name)
    const ratios =
      ratio === undefined ? ['', ''] : [ratio, totalMs(bestPeer) / totalMs('partwise')].map(formatRatio)
    const native = timings['formData()']
    return [
      title,
      bestPeer,
      cell(bestPeer),
      cell('partwise'),
      ...ratios,
      native ? formatDuration(native.medianMs) : '',
    ]
  })
  const head = [
    '',
    'best library',
    'its request + start-up',
    'partwise',
    'ratio',
    'with start-up',
    'formData()',
  ]
  return table(head, rows, 2)
}

export function isolateTable(heats: ColdHeat[]): string {
  const rows = heats.flatMap(({ title, timings, startUps }) =>
    Object.keys(timings).map((name) => [
      title,
      name,
      formatTiming(timings[name]),
      formatTiming(startUps[name]),
    ]),
  )
  return groupedTable(['workload', 'contender', 'first request', 'start-up of the whole isolate'], rows, 2)
}

export const firstRequestBars = (heats: ColdHeat[]): Bar[] =>
  heats.flatMap(({ title, timings }) =>
    timeBars('CPU time for the first request of a workerd isolate', title, timings),
  )

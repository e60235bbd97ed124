import { RUNTIMES } from '../processes/runtimes.ts'
import type { Growth } from '../race/scaling.ts'
import type { Heat } from '../timing/heat.ts'
import { type Bar, timeBars } from './chart.ts'
import { distinct, formatDuration, formatRatio, formatTiming, groupedTable, table } from './table.ts'

function timeOf({ timings, failures = {} }: Heat, contender = ''): string {
  if (contender in failures) return 'failed'
  return contender in timings ? formatTiming(timings[contender]) : ''
}

/** A row for each workload and a column for each runtime. */
function byRuntime<Result extends Pick<Heat, 'title' | 'runtime'>>(
  results: Result[],
  cell: (result: Result) => string,
): string {
  const rows = [...Map.groupBy(results, ({ title }) => title)].map(([title, row]) => [
    title,
    ...row.map(cell),
  ])
  return table(['', ...distinct(results.map(({ runtime }) => RUNTIMES[runtime]))], rows)
}

/** Our time, and the ratio to the best peer, which it names. */
export const bestPeerTable = (heats: Heat[]) =>
  byRuntime(heats, ({ timings: { partwise }, ratio, bestPeer }) => {
    const time = partwise ? formatDuration(partwise.medianMs) : ''
    return ratio === undefined ? time : `${time} (${formatRatio(ratio)}, ${bestPeer})`
  })

export const raceBars = (heats: Heat[]): Bar[] =>
  heats.flatMap(({ title, runtime, timings }) =>
    timeBars(`Parsing in memory: ${title}`, RUNTIMES[runtime], timings),
  )

export const scalingTable = (results: Growth[]) =>
  byRuntime(
    results,
    ({ small, tenfold }) =>
      `${(tenfold.medianMs / small.medianMs).toFixed(1)} (${formatDuration(tenfold.medianMs)})`,
  )

export function contenderTable(heats: Heat[]): string {
  const runtimes = distinct(heats.map(({ runtime }) => RUNTIMES[runtime]))
  const rows = [...Map.groupBy(heats, ({ title }) => title)].flatMap(([title, row]) => {
    const contenders = distinct(
      row.flatMap(({ timings, failures }) => Object.keys({ ...timings, ...failures })),
    )
    return contenders.map((contender) => [title, contender, ...row.map((heat) => timeOf(heat, contender))])
  })
  const failures = heats.flatMap(({ title, runtime, failures = {} }) =>
    Object.entries(failures).map(
      ([name, message]) => `- ${name}, ${title}, ${RUNTIMES[runtime]}: \`${message}\``,
    ),
  )
  return `${groupedTable(['workload', 'contender', ...runtimes], rows, 2)}\n\n${failures.join('\n')}`.trim()
}

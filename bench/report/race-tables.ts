import { RUNTIMES } from '../processes/runtimes.ts'
import type { Growth } from '../race/scaling.ts'
import type { Heat } from '../timing/heat.ts'
import { distinct, formatDuration, formatRatio, formatTiming, table } from './table.ts'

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

const ourTime = ({ timings }: Heat) => (timings.partwise ? formatDuration(timings.partwise.medianMs) : '')

export const timeAndRatioTable = (heats: Heat[]) =>
  byRuntime(heats, (heat) =>
    heat.ratio === undefined ? ourTime(heat) : `${ourTime(heat)} (${formatRatio(heat.ratio)})`,
  )

export const bestPeerTable = (heats: Heat[]) =>
  byRuntime(heats, (heat) =>
    heat.ratio === undefined
      ? ourTime(heat)
      : `${ourTime(heat)} (${formatRatio(heat.ratio)}, ${heat.bestPeer})`,
  )

export const scalingTable = (results: Growth[]) =>
  byRuntime(
    results,
    ({ small, tenfold }) =>
      `${(tenfold.medianMs / small.medianMs).toFixed(1)} (${formatDuration(tenfold.medianMs)})`,
  )

export function contenderTable(heats: Heat[]): string {
  const runtimes = distinct(heats.map(({ runtime }) => RUNTIMES[runtime]))
  const rows = [...Map.groupBy(heats, ({ title }) => title)].flatMap(([title, sameWorkload]) =>
    distinct(sameWorkload.flatMap(({ timings, failures }) => Object.keys({ ...timings, ...failures }))).map(
      (contender, index) => [
        index ? '' : title,
        contender,
        ...sameWorkload.map((heat) => timeOf(heat, contender)),
      ],
    ),
  )
  const failures = heats.flatMap(({ title, runtime, failures = {} }) =>
    Object.entries(failures).map(
      ([name, message]) => `- ${name}, ${title}, ${RUNTIMES[runtime]}: \`${message}\``,
    ),
  )
  return `${table(['workload', 'contender', ...runtimes], rows, 2)}\n\n${failures.join('\n')}`.trim()
}

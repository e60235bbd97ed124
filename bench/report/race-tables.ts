import type { Heat } from '../race/race.ts'
import type { Growth } from '../race/scaling.ts'
import { RUNTIMES } from '../runtimes.ts'
import { distinct, formatDuration, formatRatio, formatTiming, table } from './table.ts'

function timeOf({ timings, failures }: Heat, contender = ''): string {
  if (contender in failures) return 'failed'
  return contender in timings ? formatTiming(timings[contender]) : ''
}

function verdict({ ratio, target }: Heat): string {
  if (target === undefined || ratio === undefined) return ''
  return `${ratio >= target ? 'met' : '**missed**'} ${target.toFixed(2)}`
}

export function ratioTable(heats: Heat[]): string {
  const head = ['workload', 'runtime', 'best peer', 'its time', 'partwise', 'ratio', 'target']
  const rows = heats.map((heat, index) => [
    heat.title === heats[index - 1]?.title ? '' : heat.title,
    RUNTIMES[heat.runtime],
    heat.bestPeer ?? '',
    timeOf(heat, heat.bestPeer),
    timeOf(heat, 'partwise'),
    heat.ratio === undefined ? '' : formatRatio(heat.ratio),
    verdict(heat),
  ])
  const columns = heats.some(({ target }) => target !== undefined) ? head.length : head.length - 1
  return table(
    head.slice(0, columns),
    rows.map((row) => row.slice(0, columns)),
    3,
  )
}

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
  const failures = heats.flatMap(({ title, runtime, failures }) =>
    Object.entries(failures).map(
      ([name, message]) => `- ${name}, ${title}, ${RUNTIMES[runtime]}: \`${message}\``,
    ),
  )
  return `${table(['workload', 'contender', ...runtimes], rows, 2)}\n\n${failures.join('\n')}`.trim()
}

export function scalingTable(results: Growth[]): string {
  const cell = ({ small, tenfold }: Growth) =>
    `${(tenfold.medianMs / small.medianMs).toFixed(1)} (${formatDuration(tenfold.medianMs)})`
  const rows = [...Map.groupBy(results, ({ title }) => title)].map(([title, row]) => [
    title,
    ...row.map(cell),
  ])
  return table(['input', ...distinct(results.map(({ runtime }) => RUNTIMES[runtime]))], rows)
}

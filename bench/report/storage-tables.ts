import type { CrowdResult } from '../storage/crowds.ts'
import type { StoringRace } from '../storage/time-until-stored.ts'
import { distinct, formatDuration, formatRatio, groupedTable, mebibytes } from './table.ts'

export function storedTable(races: StoringRace[]): string {
  const contenders = distinct(races.flatMap(({ timings }) => Object.keys(timings)))
  function cell({ timings }: StoringRace, contender: string): string {
    const { medianMs } = timings[contender]
    const hasRatio = contender !== 'partwise' && timings.partwise
    return (
      formatDuration(medianMs) + (hasRatio ? ` (${formatRatio(medianMs / timings.partwise.medianMs)})` : '')
    )
  }
  const rows = races.map((race) => [
    race.title,
    race.store,
    formatDuration(race.sendingMs),
    ...contenders.map((contender) => cell(race, contender)),
  ])
  return groupedTable(['request', 'store', 'sending alone', ...contenders], rows, 2)
}

export function crowdTable(results: CrowdResult[]): string {
  const head = [
    'crowd',
    'store',
    'server',
    'quick upload',
    'last of the crowd',
    'refused',
    'buffers',
    'process',
  ]
  const rows = results.map(({ budget, ...result }) => [
    result.title,
    result.store,
    result.contender,
    formatDuration(result.quickMs),
    formatDuration(result.lastMs),
    String(result.busyAnswers),
    budget ? `${mebibytes(budget.peakBytes)} of ${mebibytes(budget.maxBytes)}` : '',
    Number.isNaN(result.growthBytes) ? '' : `+${mebibytes(result.growthBytes)}`,
  ])
  return groupedTable(head, rows, 3)
}

import { type ChunkedUpload, ONE_REQUEST } from '../resumable/chunked-uploads.ts'
import type { CrowdResult } from '../storage/crowds.ts'
import type { StoringRace } from '../storage/time-until-stored.ts'
import { STORES } from '../storage/upload-server.ts'
import { type Bar, timeBars } from './chart.ts'
import {
  distinct,
  fileSize,
  formatDuration,
  formatGrowth,
  formatRatio,
  formatTiming,
  groupedTable,
  mebibytes,
  table,
} from './table.ts'

export function storedTable(races: StoringRace[]): string {
  const rows = races.map(({ title, store, sendingMs, timings, bestPeer = '', ratio }) => {
    const timeOf = (name: string) => (name in timings ? formatDuration(timings[name].medianMs) : '')
    return [
      title,
      store,
      bestPeer,
      timeOf(bestPeer),
      timeOf('partwise'),
      ratio === undefined ? '' : formatRatio(ratio),
      formatDuration(sendingMs),
    ]
  })
  return groupedTable(
    ['request', 'store', 'best peer', 'its time', 'partwise', 'ratio', 'sending alone'],
    rows,
    3,
  )
}

export function storingContenderTable(races: StoringRace[]): string {
  const contenders = distinct(races.flatMap(({ timings }) => Object.keys(timings)))
  const rows = races.map(({ title, store, timings }) => [
    title,
    store,
    ...contenders.map((contender) => formatTiming(timings[contender])),
  ])
  return groupedTable(['request', 'store', ...contenders], rows, 2)
}

export const storedBars = (races: StoringRace[]): Bar[] =>
  races.flatMap(({ store, title, timings }) =>
    timeBars(`Time until stored, with a modelled bucket: ${store}`, title, timings).map((bar) =>
      // The chart stands apart from the docs, which say that the SDK itself cannot use R2's binding.
      store === STORES.workerd.title && bar.contender === 'lib-storage'
        ? { ...bar, contender: 'like lib-storage' }
        : bar,
    ),
  )

export function resumableTable(uploads: ChunkedUpload[]): string {
  const sizes = distinct(uploads.map(({ size }) => fileSize(size)))
  function cells({ store, way, size, elapsedMs, growthBytes }: ChunkedUpload): string[] {
    const whole = uploads.find(
      (other) => other.store === store && other.size === size && other.way === ONE_REQUEST,
    )
    const share = whole && way !== ONE_REQUEST ? ` (${Math.floor((100 * whole.elapsedMs) / elapsedMs)}%)` : ''
    return [formatDuration(elapsedMs) + share, formatGrowth(growthBytes)]
  }
  const rows = [...Map.groupBy(uploads, ({ store, way }) => store + way).values()].map((row) => [
    row[0].store,
    row[0].way,
    ...row.flatMap(cells),
  ])
  return groupedTable(['store', 'server', ...sizes.flatMap((size) => [`${size} file`, 'memory'])], rows, 2)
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
    'memory',
  ]
  const rows = results.map(({ budget, ...result }) => [
    result.title,
    result.store,
    result.contender,
    formatDuration(result.quickMs),
    formatDuration(result.lastMs),
    String(result.busyAnswers),
    budget ? `${mebibytes(budget.peakBytes)} of ${mebibytes(budget.maxBytes)}` : '',
    formatGrowth(result.growthBytes),
  ])
  return groupedTable(head, rows, 3)
}

/** partwise on R2, with the peer's figures in brackets. */
export function workerCrowdTable(results: CrowdResult[]): string {
  const onWorkerd = results.filter(({ store }) => store === STORES.workerd.title)
  const rows = [...Map.groupBy(onWorkerd, ({ title }) => title)].map(([title, [ours, peer]]) => {
    const both = (cell: (result: CrowdResult) => string) => cell(ours) + (peer ? ` (${cell(peer)})` : '')
    return [
      title,
      both(({ quickMs }) => formatDuration(quickMs)),
      both(({ lastMs }) => formatDuration(lastMs)),
      String(ours.busyAnswers),
      mebibytes(ours.budget?.peakBytes ?? 0),
      both(({ growthBytes }) => formatGrowth(growthBytes)),
    ]
  })
  return table(['crowd', 'quick upload', 'last of the crowd', 'refused', 'buffers', 'memory'], rows)
}

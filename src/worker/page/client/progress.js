// The progress of all files together.
import { isStoring, isUnderWay } from './item.js'
import { formatSize, totalSize } from './labels.js'
import { create } from './view.js'

/** The speed is that of the last few seconds, so that a resumed file or a pause does not distort it. */
const SPEED_WINDOW_MS = 5000

const bar = create('progress', { ariaLabel: 'Upload progress' })
const figures = create('small', {})
export const progress = create('div', { id: 'progress' }, bar, figures)

/** @type {{ at: number, sent: number }[]} */
let readings = []

/** @param {import('./item.js').Item[]} items */
export function drawProgress(items) {
  const counted = items.filter((item) => isUnderWay(item) || item.state === 'done')
  const sent = counted.reduce((sum, item) => sum + (item.state === 'done' ? item.size : item.sent), 0)
  const total = totalSize(counted)
  const at = performance.now()
  const isSending = items.some(({ state }) => state === 'sending')
  readings = [...readings.filter((reading) => isSending && reading.at > at - SPEED_WINDOW_MS), { at, sent }]
  const speed = ((sent - readings[0].sent) * 1000) / (at - readings[0].at || Infinity)
  const detail = isStoring(items) ? ' · Storing…' : speed > 0 ? ` · ${formatSize(speed)}/s` : ''
  bar.value = sent / (total || 1)
  figures.textContent = `${formatSize(sent)} of ${formatSize(total)}${detail}`
}

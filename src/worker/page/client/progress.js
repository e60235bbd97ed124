import { isStoring, isUnderWay } from './item.js'
import { formatSize, totalSize } from './labels.js'
import { create } from './view.js'

/** @import { Item } from './item.js' */

/** The speed is that of the last few seconds, so that a resumed file or a pause does not distort it. */
const SPEED_WINDOW_MS = 5000

/** The progress of all files together. */
export class Progress {
  #bar = create('progress', { ariaLabel: 'Upload progress' })
  #figures = create('small', {})
  /** @type {{ at: number, sent: number }[]} */
  #readings = []
  element = create('div', { id: 'progress' }, this.#bar, this.#figures)

  /** @param {Item[]} items */
  draw(items) {
    const counted = items.filter((item) => isUnderWay(item) || item.state === 'done')
    const sent = counted.reduce((sum, item) => sum + (item.state === 'done' ? item.size : item.sent), 0)
    const total = totalSize(counted)
    if (!items.some(({ state }) => state === 'sending')) this.#readings = []
    const speed = this.#speedAt(sent)
    let detail = speed > 0 ? ` · ${formatSize(speed)}/s` : ''
    if (isStoring(items)) detail = ' · Storing…'

    this.#bar.value = total === 0 ? 0 : sent / total
    this.#figures.textContent = `${formatSize(sent)} of ${formatSize(total)}${detail}`
  }

  /** @param {number} sent */
  #speedAt(sent) {
    const at = performance.now()
    this.#readings.push({ at, sent })
    while (this.#readings.length > 2 && this.#readings[0].at < at - SPEED_WINDOW_MS) this.#readings.shift()
    const [first] = this.#readings
    return at > first.at ? ((sent - first.sent) * 1000) / (at - first.at) : 0
  }
}

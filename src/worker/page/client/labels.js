// The Worker imports this file too, so that a file reads the same before and after it is sent.

const UNITS = ['B', 'kB', 'MB', 'GB', 'TB']

/** @param {number} bytes */
export function formatSize(bytes) {
  const rounded = Number(Math.round(bytes).toPrecision(3))
  const power = Math.min(Math.floor(Math.log10(Math.max(1, rounded)) / 3), UNITS.length - 1)
  return `${rounded / 1000 ** power} ${UNITS[power]}`
}

/**
 * What stands in for a preview.
 * @param {string} filename
 */
export function extensionOf(filename) {
  return /\.(\w{1,4})$/.exec(filename)?.[1] ?? 'file'
}

/** @param {number} count */
export function countFiles(count) {
  return count === 1 ? '1 file' : `${count.toLocaleString('en')} files`
}

/** @param {{ size: number }[]} files */
export function totalSize(files) {
  return files.reduce((sum, { size }) => sum + size, 0)
}

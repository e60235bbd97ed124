// The Worker imports this file too, so that a file reads the same before and after it is sent.

export { countFiles, explain, formatLimit, formatSize } from '../../../client/words.js'

/**
 * What stands in for a preview.
 * @param {string} filename
 */
export function extensionOf(filename) {
  return /\.(\w{1,4})$/.exec(filename)?.[1] ?? 'file'
}

/** @param {{ size: number }[]} files */
export function totalSize(files) {
  return files.reduce((sum, { size }) => sum + size, 0)
}

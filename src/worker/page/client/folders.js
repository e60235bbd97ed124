// Lists the files in what was dropped or chosen, folders included.

/** @typedef {{ file: File, path: string }} Chosen */

/** File managers keep these in folders for themselves, and do not show them. */
const SYSTEM_FILE = /\/(\.DS_Store|Thumbs\.db|desktop\.ini)$/i

/**
 * @param {HTMLInputElement} input
 * @returns {Chosen[]}
 */
export function filesInInput({ files }) {
  return [...(files ?? [])]
    .map((file) => ({ file, path: file.webkitRelativePath || file.name }))
    .filter(({ path }) => !SYSTEM_FILE.test(path))
}

/**
 * Call it while the event lasts: the browser empties the transfer afterwards.
 * @param {DataTransfer} transfer
 * @returns {Promise<Chosen[]>}
 */
export async function filesInTransfer({ items }) {
  const lists = [...items].map((item) => {
    const entry = item.webkitGetAsEntry()
    if (entry?.isDirectory) return filesInEntry(entry)
    const file = item.getAsFile()
    return file ? [{ file, path: file.name }] : []
  })
  return (await Promise.all(lists)).flat()
}

/**
 * @param {FileSystemEntry} entry
 * @returns {Promise<Chosen[]>}
 */
async function filesInEntry(entry) {
  const path = entry.fullPath.slice(1)
  /** @type {<T>(read: (onRead: (result: T) => void, onError: () => void) => void) => Promise<T>} */
  const reading = (read) =>
    new Promise((resolve, reject) =>
      read(resolve, () => reject(new Error(`Nothing was added, because ${path} cannot be read.`))),
    )
  if (SYSTEM_FILE.test(path)) return []
  if (entry.isFile)
    return [{ path, file: await reading(/** @type {FileSystemFileEntry} */ (entry).file.bind(entry)) }]
  const reader = /** @type {FileSystemDirectoryEntry} */ (entry).createReader()
  /** @type {FileSystemEntry[]} */
  const children = []
  // Chromium gives a hundred entries at a time.
  for (let count = -1; count < children.length; ) {
    count = children.length
    children.push(...(await reading(reader.readEntries.bind(reader))))
  }
  children.sort((one, other) => one.name.localeCompare(other.name, undefined, { numeric: true }))
  return (await Promise.all(children.map(filesInEntry))).flat()
}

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
  if (entry.isDirectory) {
    const children = await childrenOf(/** @type {FileSystemDirectoryEntry} */ (entry))
    return (await Promise.all(children.map(filesInEntry))).flat()
  }
  if (SYSTEM_FILE.test(path)) return []
  /** @type {File} */
  const file = await new Promise((resolve, reject) =>
    /** @type {FileSystemFileEntry} */ (entry).file(resolve, () => reject(unreadable(entry))),
  )
  return [{ file, path }]
}

/** @param {FileSystemDirectoryEntry} folder */
async function childrenOf(folder) {
  const reader = folder.createReader()
  const children = []
  // Chromium gives a hundred entries at a time.
  for (;;) {
    /** @type {FileSystemEntry[]} */
    const some = await new Promise((resolve, reject) =>
      reader.readEntries(resolve, () => reject(unreadable(folder))),
    )
    if (some.length === 0) break
    children.push(...some)
  }
  const { compare } = new Intl.Collator(undefined, { numeric: true })
  return children.sort((one, other) => compare(one.name, other.name))
}

/** @param {FileSystemEntry} entry */
function unreadable({ fullPath }) {
  return new Error(`Nothing was added, because ${fullPath.slice(1)} cannot be read.`)
}

// Tells files apart. Web Crypto would do, but browsers withhold it from pages on plain HTTP.
import { UploadError } from './request.js'

/** A file up to this size is read whole, and a larger one in evenly spread pieces. */
const MAX_READ_BYTES = 10_000_000
const PIECES = 64
const PIECE_BYTES = 16 * 1024

/**
 * The same for the same file in the same `context`, also after a reload.
 * @param {File} file
 * @param {unknown} context
 */
export async function fingerprintOf(file, context) {
  const { name, size, lastModified } = file
  const isWhole = size <= MAX_READ_BYTES
  const pieces = Array.from({ length: isWhole ? 0 : PIECES }, (_, index) => {
    const start = Math.floor(((size - PIECE_BYTES) * index) / (PIECES - 1))
    return file.slice(start, start + PIECE_BYTES)
  })
  const content = hashOfBytes(await read(file, isWhole ? file : new Blob(pieces)))
  // The date shows an edit between two pieces.
  return hashOf([context, name, size, content, isWhole || lastModified])
}

/** @param {unknown} json */
export function hashOf(json) {
  return hashOfBytes(new TextEncoder().encode(JSON.stringify(json)))
}

export function randomId() {
  return Array.from(crypto.getRandomValues(new Uint32Array(4)), hex).join('')
}

/**
 * Reading fails once a file has changed on disk. Sending it would too, but would look like a lost connection.
 * @param {File} file
 * @param {Blob} part
 */
export async function read({ name }, part) {
  try {
    return new Uint8Array(await part.arrayBuffer())
  } catch {
    const detail = `File ${JSON.stringify(name)} has changed or cannot be read`
    throw new UploadError({ code: 'unreadable', detail, filename: name })
  }
}

/**
 * Two multiplicative hashes of 32 bits. No one gains by a collision, so they need only be even.
 * @param {Uint8Array} bytes
 */
function hashOfBytes(bytes) {
  let high = 1
  let low = 2
  for (let at = 0; at < bytes.length; at++) {
    high = Math.imul(high ^ bytes[at], 0x9e3779b1)
    high ^= high >>> 15
    low = Math.imul(low ^ bytes[at], 0x85ebca6b)
    low ^= low >>> 13
  }
  return hex(high) + hex(low)
}

/** @param {number} word */
function hex(word) {
  return (word >>> 0).toString(16).padStart(8, '0')
}

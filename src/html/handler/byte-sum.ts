/**
 * A running checksum of 32 bits, however the bytes are cut into chunks. It tells a corrected file from the one
 * before it, at less cost than SHA-256 and with no promise. Nobody gains by a collision with their own form.
 */
export class ByteSum {
  #sum = 0
  /** The bytes of a word that is not yet whole. */
  #word = 0
  #wordBits = 0

  add(bytes: Uint8Array): void {
    let at = 0
    while (this.#wordBits > 0 && at < bytes.length) this.#addByte(bytes[at++])
    const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length)
    let sum = this.#sum
    for (const last = bytes.length - 4; at <= last; at += 4) sum = mixed(sum, view.getInt32(at, true))
    this.#sum = sum
    while (at < bytes.length) this.#addByte(bytes[at++])
  }

  get value(): number {
    return mixed(this.#sum, this.#word)
  }

  #addByte(byte: number): void {
    this.#word |= byte << this.#wordBits
    this.#wordBits = (this.#wordBits + 8) % 32
    if (this.#wordBits > 0) return
    this.#sum = this.value
    this.#word = 0
  }
}

/** One to one in each argument, so that a change within one word always shows. */
function mixed(sum: number, word: number): number {
  const product = Math.imul(sum ^ word, 0x9e3779b1)
  return (product << 15) | (product >>> 17)
}

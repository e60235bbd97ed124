// Parses each hostile body, and prints how that ended. It runs under a heap cap.
import process from 'node:process'
import { deflateRawSync, constants as zlib } from 'node:zlib'
import { parseBody } from 'partwise'
import { endless, field, file, MIB, MULTIPART, source, URLENCODED } from '../support/requests.ts'

const JSON_TYPE = 'application/json'
const OPEN_FILE = file('f', 'a', '').slice(0, -2)

function* numbered(piece) {
  for (let at = 0; ; ) yield Array.from({ length: 100 }, () => piece(at++)).join('')
}

/** An endless deflate stream that grows a thousandfold. */
function bomb(type, start, filler) {
  const block = (text) => deflateRawSync(text, { finishFlush: zlib.Z_FULL_FLUSH })
  function* blocks() {
    yield block(start)
    const chunk = Buffer.concat(Array(1000).fill(block(filler.repeat(MIB))))
    for (;;) yield chunk
  }
  return source(blocks(), type, { 'content-encoding': 'deflate' })
}

const BODIES = {
  'an endless header': () => source(endless('--B\r\nX: ', 'x')),
  'endless headers': () => source(endless('--B\r\n', 'X: y\r\n')),
  'an endless preamble': () => source(endless('', '--Bx\r\n')),
  'endless padding': () => source(endless(`${field('a')}--B`, ' ')),
  'endless padding after the first boundary': () => source(endless('--B', '\t')),
  'an endless field': () => source(endless(field('a'), 'x')),
  'endless empty fields': () => source(endless('', field('a', ''))),
  'endless empty file inputs': () => source(endless('', file('f', '', ''))),
  'endless long names': () => source(numbered((at) => field(`${at}${'n'.repeat(16_000)}`))),
  'endless fields with long headers': () =>
    source(numbered((at) => field(`user[long_field_${at}]`, 'x', `\r\nX: ${'x'.repeat(16_000)}`))),
  'an endless file': () => source(endless(OPEN_FILE, 'x')),
  'endless JSON fields': () =>
    source(endless('', field('a', `[${'{},'.repeat(300_000)}{}]`, '\r\nContent-Type: application/json'))),
  'endless ampersands': () => source(endless('', '&'), URLENCODED),
  'an endless name': () => source(endless('', '%41'), URLENCODED),
  'a deep name': () => source(`a${'[]'.repeat(500_000)}=1`, URLENCODED),
  'many deep names': () =>
    source(
      numbered((at) => `k${at}${'.999'.repeat(63)}=1&`),
      URLENCODED,
    ),
  'many deep names, below the limit on fields': () =>
    source(Array.from({ length: 9000 }, (_, at) => `k${at}${'.999'.repeat(63)}=1`).join('&'), URLENCODED),
  'deep JSON': () => source('['.repeat(5 * MIB), JSON_TYPE),
  'JSON of empty objects': () => source(`[${'{},'.repeat(3 * MIB)}{}]`, JSON_TYPE),
  'JSON of unsafe numbers': () => source(`[${'1e999,'.repeat(1.5 * MIB)}0]`, JSON_TYPE),
  'a bomb in JSON': () => bomb(JSON_TYPE, '[', ' '),
  'a bomb in a file': () => bomb(MULTIPART, OPEN_FILE, '\0'),
}

const outcomes = {}
for (const [name, open] of Object.entries(BODIES)) {
  const request = open()
  const error = await parseBody(request).catch((error) => error)
  outcomes[name] = { limit: error.limit, readMiB: request.seen.bytes / MIB }
}
process.stdout.write(JSON.stringify(outcomes))

import { memorySink } from 'partwise'
import { bind } from 'partwise/schema'
import { expect } from 'vitest'
import { bytesOf, PNG, URLENCODED } from '../support/requests.ts'

export const ORIGIN = 'http://localhost'

export const post = (body, headers = {}, path = '/') =>
  new Request(ORIGIN + path, { method: 'POST', body, headers })
export const urlencoded = (text: string, path?) => post(text, { 'content-type': URLENCODED }, path)
export const json = (value, path?) =>
  post(JSON.stringify(value), { 'content-type': 'application/json' }, path)

export function formData(entries) {
  const data = new FormData()
  for (const [name, value] of entries) data.append(name, value)
  return data
}

export const multipart = (...entries) => post(formData(entries))

export const png = (size = 100, name = 'a.png') => new File([bytesOf(PNG.padEnd(size, '\0'))], name)
export const note = (text = 'hello', name = 'a.txt', type = 'text/plain') => new File([text], name, { type })

/** The data of a bind that must succeed. A string is an urlencoded body. */
export async function dataOf(request, schema, options?) {
  const result = await bind(typeof request === 'string' ? urlencoded(request) : request, schema, options)
  expect(result.issues).toBeUndefined()
  return result.data
}

/** Each issue as "path code", sorted. */
export async function faultsOf(request, schema, options?) {
  const { issues = [] } = await bind(
    typeof request === 'string' ? urlencoded(request) : request,
    schema,
    options,
  )
  return issues.map(({ path, code }) => `${path} ${code}`).sort()
}

/** The memory sink, telling which files it was given and which it still holds. */
export function watchedSink() {
  const watch = { opened: [], held: new Set(), written: 0, open }
  function open(file) {
    const writer = memorySink().open(file)
    watch.opened.push(file.filename)
    watch.held.add(file)
    const release = async () => void watch.held.delete(file)
    return {
      write(chunk) {
        watch.written += chunk.length
        return writer.write(chunk)
      },
      close: () => ({ ...writer.close(), remove: release }),
      abort: release,
    }
  }
  return watch
}

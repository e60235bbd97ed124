// Puts a recorded upload back. What only the store can give, such as an inode or a part's ETag, is made anew.
import { mkdir, stat, writeFile } from 'node:fs/promises'
import { join } from 'node:path'
import { bytesOf, PART_BYTES, renewed } from './bytes.ts'

export async function restoreOnDisk({ state: recorded, stateKey, objects }, directory) {
  const state = renewed(recorded)
  await mkdir(join(directory, '.resumable'), { recursive: true })
  for (const { key, start, end } of objects) {
    await writeFile(join(directory, key), bytesOf(start, end))
    state.mark = `${(await stat(join(directory, key), { bigint: true })).ino}`
  }
  await writeFile(join(directory, stateKey), JSON.stringify(state))
  return state.id
}

export async function restoreInS3({ state: recorded, stateKey, objects }, call) {
  const state = renewed(recorded)
  const headers = { 'x-amz-meta-upload': state.mark }
  for (const { key, start, end } of objects) {
    const isFile = key === state.file.key
    const put = await call(key, { method: 'PUT', body: bytesOf(start, end), headers: isFile ? headers : {} })
    if (isFile) state.sealed = { etag: put.headers.get('etag') }
  }
  if (state.multipartId) {
    const started = await call(`${state.file.key}?uploads`, { method: 'POST', headers })
    state.multipartId = /<UploadId>(.*)<\/UploadId>/.exec(await started.text())[1]
    const path = `${state.file.key}?partNumber=1&uploadId=${encodeURIComponent(state.multipartId)}`
    state.parts = [(await call(path, { method: 'PUT', body: bytesOf(0, PART_BYTES) })).headers.get('etag')]
  }
  await call(stateKey, { method: 'PUT', body: JSON.stringify(state) })
  return state.id
}

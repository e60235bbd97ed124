// As restore.ts, inside the Worker. An object's id is good only in the namespace that made it.
import { bytesOf, PART_BYTES, renewed } from './bytes.ts'

export async function restoreInR2(recorded, { UPLOADS, RESUMABLE }) {
  const id = RESUMABLE.newUniqueId()
  const upload = JSON.parse(JSON.stringify(recorded).replaceAll(recorded.state.id, `${id}`))
  const { stateKey, objects, otherRows } = upload
  const state = renewed(upload.state)
  const marked = { customMetadata: { upload: state.mark } }
  for (const { key, start, end } of objects) {
    const isFile = key === state.file.key
    const { etag } = await UPLOADS.put(key, bytesOf(start, end), isFile ? marked : {})
    if (isFile) state.sealed = { etag }
  }
  const rows = {}
  if (state.multipartId) {
    const multipart = await UPLOADS.createMultipartUpload(state.file.key, marked)
    state.multipartId = multipart.uploadId
    rows[otherRows[0]] = (await multipart.uploadPart(1, bytesOf(0, PART_BYTES))).etag
  }
  const body = JSON.stringify({
    rows: { ...rows, [stateKey]: JSON.stringify(state) },
    alarm: state.expiresAt,
  })
  await RESUMABLE.get(id).fetch('http://object/restore', { method: 'POST', body })
  return `${id}`
}

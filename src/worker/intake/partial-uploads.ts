// Upload widgets can cut a file into chunks and send each as a request. /upload would store each as a whole file.

import { Problem } from '../../http/problem.ts'
import type { Fields } from '../../index.ts'
import { addressOf, type Site } from '../context.ts'

/** tus, FilePond, the IETF's resumable uploads, and Google's. */
const CHUNK_HEADERS = [
  'tus-resumable',
  'upload-offset',
  'upload-length',
  'upload-defer-length',
  'x-goog-upload-command',
]
const CHUNK_TYPE = /^application\/(offset\+octet-stream|partial-upload)\s*(;|$)/i

/** The fields in which a widget says which chunk this is, and how many there are. */
const CHUNK_FIELDS = [
  ['dzchunkindex', 'dztotalchunkcount'], // Dropzone
  ['resumablechunknumber', 'resumabletotalchunks'], // Resumable.js
  ['flowchunknumber', 'flowtotalchunks'], // Flow.js
  ['qqpartindex', 'qqtotalparts'], // Fine Uploader
  ['chunk', 'chunks'], // Plupload, WebUploader
  ['chunknumber', 'totalchunks'], // simple-uploader
  ['chunkindex', 'totalchunks'], // Kendo UI
  ['chunkindex', 'totalchunk'], // Syncfusion
  ['chunkindex', 'chunkcount'], // bootstrap-fileinput
  ['index', 'totalcount', 'fileguid'], // DevExtreme
]

/** Kendo UI and DevExtreme put those fields in one field of JSON. */
const JSON_FIELDS = ['metadata', 'chunkMetadata']
const MAX_JSON_LENGTH = 4096

export function refuseChunkHeaders(headers: Headers, site: Site): void {
  const range = headers.get('content-range')
  const isChunk =
    CHUNK_HEADERS.some((name) => headers.has(name)) ||
    CHUNK_TYPE.test(headers.get('content-type') ?? '') ||
    headers.get('upload-complete') === '?0' ||
    headers.get('upload-incomplete') === '?1' ||
    Number(headers.get('uploader-chunks-total')) > 1 ||
    (range !== null && wholeSizeIn(range) === undefined)
  if (isChunk) throw partialUpload(site)
}

/** A Content-Range may cover the whole file, as some clients send one even then. The file must then be that long. */
export function refuseShortOfRange(headers: Headers, bytes: number, site: Site): void {
  const range = headers.get('content-range')
  if (range !== null && !headers.has('content-encoding') && bytes < (wholeSizeIn(range) ?? 0))
    throw partialUpload(site)
}

/** For a request that has a file. A file that is sent as its only chunk is whole, and passes. */
export function refuseChunkFields({ entries }: Fields, site: Site): void {
  const sent = [...site.url.searchParams, ...entries]
  const groups = [
    sent,
    ...sent.filter(([name]) => JSON_FIELDS.includes(name)).map(([, text]) => entriesOfJson(text)),
  ]
  if (groups.some(describesChunk)) throw partialUpload(site)
}

function describesChunk(entries: [string, unknown][]): boolean {
  const fields = new Map(entries.map(([name, value]) => [name.toLowerCase().replace(/[_-]/g, ''), value]))
  const numberIn = (name: string): number => Number(fields.get(name))
  // ng-file-upload gives sizes and no count.
  if (fields.has('chunknumber') && numberIn('currentchunksize') < numberIn('totalsize')) return true
  return CHUNK_FIELDS.some((names) => names.every((name) => fields.has(name)) && numberIn(names[1]) > 1)
}

function entriesOfJson(text: unknown): [string, unknown][] {
  try {
    return typeof text === 'string' && text.length <= MAX_JSON_LENGTH ? Object.entries(JSON.parse(text)) : []
  } catch {
    return []
  }
}

function wholeSizeIn(range: string): number | undefined {
  const [, last, size] = /^bytes[ =]0-(-1|\d+)\/(\d+)$/i.exec(range) ?? []
  return Number(last) + 1 === Number(size) ? Number(size) : undefined
}

function partialUpload(site: Site): Problem {
  const message = `This request is part of a chunked upload, and this address takes only whole files. Turn chunking off, or use resumable uploads (tus) at ${addressOf('/resumable', site)}`
  return new Problem(400, 'partial_upload', message)
}

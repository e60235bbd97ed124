import { isInlineType } from '../../files/headers.ts'
import type { Submission, SubmissionFile } from '../options.ts'
import type { Listing } from '../routes/submissions.ts'
import { countFiles, extensionOf, formatSize, totalSize } from './client/labels.js'
import { fieldList, fieldsIn } from './field-list.ts'
import { type Content, clipped, html } from './markup.ts'
import { LAST_CURSOR } from './paging.ts'
import { valueTree } from './value-tree.ts'

/** A preview is the file itself, so large ones get none. */
const MAX_PREVIEW_BYTES = 10_000_000

/** A submission with more files than this shows its first few, and folds the rest away. */
const MAX_OPEN_FILES = 6

const MAX_NAME_LENGTH = 60

export interface ListView {
  basePath: string
  /** Where this page of the list starts; undefined for the first. */
  cursor: string | undefined
  /** The submissions that have just been sent. */
  newIds: string[]
  hasDeleted: boolean
}

export function recentUploads({ uploads, cursor: older }: Listing, view: ListView): Content {
  const { basePath, cursor, hasDeleted } = view
  const emptyNote = cursor ? 'Nothing older.' : 'Nothing here yet. What you upload will be listed here.'
  return html`<section id="recent" aria-labelledby="recent-title">
    <h2 id="recent-title" tabindex="-1">${cursor ? 'Older uploads' : 'Recent uploads'}</h2>
    ${hasDeleted && html`<p id="deleted" role="status" tabindex="-1">The upload has been deleted.</p>`}
    ${uploads.length === 0 && html`<p class="empty">${emptyNote}</p>`}
    ${uploads.map((upload) => submissionCard(upload, view))}
    <nav aria-label="More uploads">
      ${cursor && html`<a href="${basePath}/">Newest</a> <a href="${basePath}/?newer=${cursor}">Newer</a>`}
      ${older && html`<a href="${basePath}/?cursor=${older}">Older</a> <a href="${basePath}/?newer=${LAST_CURSOR}">Oldest</a>`}
      ${(cursor || older) && html`<form class="jump" action="${basePath}/"><label for="until">Go to date</label> <input type="date" id="until" name="until" max="9999-12-31" required> <button class="quiet">Go</button></form>`}
    </nav>
  </section>`
}

/** Stands in for the script's question. */
export function deleteQuestion(upload: Submission, view: ListView): Content {
  return html`<section class="card alone">
    <h2>Delete this upload?</h2>
    <p>Delete <bdi>${nameOf(upload)}</bdi>, uploaded ${timeOf(upload.createdAt)}, for good?</p>
    <form method="post" action="${deleteAddress(upload.id, view)}"><button>Delete</button></form>
    <a href="${view.basePath}/${pageQuery(view)}#upload-${upload.id}">Keep it</a>
  </section>`
}

function deleteAddress(id: string, view: ListView): string {
  return `${view.basePath}/uploads/${id}/delete${pageQuery(view)}`
}

function pageQuery({ cursor }: ListView): string {
  return cursor ? `?${new URLSearchParams({ cursor })}` : ''
}

function nameOf({ files, value }: Submission): string {
  const name = `"${clipped(files[0]?.filename || 'Unnamed file', MAX_NAME_LENGTH)}"`
  if (files.length > 0) return files.length > 1 ? `${name} and ${files.length - 1} more` : name
  const [first] = fieldsIn(value)
  return first ? `the message "${clipped(first[1], MAX_NAME_LENGTH)}"` : 'the empty message'
}

function submissionCard(upload: Submission, view: ListView): Content {
  const { id, createdAt, value, files } = upload
  const { basePath, cursor } = view
  const isNew = view.newIds.includes(id)
  const total = files.length > 1 && ` · ${formatSize(totalSize(files))}`
  const expiry = files[0] && expiryOf(files[0])
  return html`<article id="upload-${id}" class="card${isNew && ' new'}" tabindex="-1" data-name="${nameOf(upload)}" data-delete="${deleteAddress(id, view)}">
    <header>
      <hgroup>
        <h3>${isNew && html`<span class="badge">Uploaded</span>`} ${files.length > 0 ? countFiles(files.length) : 'Message'}${total}</h3>
        <p>${timeOf(createdAt)}</p>
      </hgroup>
      <form action="${basePath}/">${cursor && html`<input type="hidden" name="cursor" value="${cursor}">`}<button class="quiet danger" name="delete" value="${id}">Delete</button></form>
    </header>
    ${fieldList(value, files)}
    ${fileList(upload)}
    <footer>
      <details>
        <summary>Parsed values</summary>
        ${valueTree(value, files)}
        <a class="muted" href="${basePath}/uploads/${id}">As JSON</a>
      </details>
      ${expiry && html`<small>${files.length > 1 ? 'Links expire' : 'Link expires'} ${timeOf(expiry)}</small>`}
    </footer>
  </article>`
}

function fileList({ id, files }: Submission): Content {
  const list = (some: SubmissionFile[]): Content =>
    html`<ul class="rows">${some.map((file) => fileRow(file, id, files.indexOf(file)))}</ul>`
  if (files.length <= MAX_OPEN_FILES) return files.length > 0 && list(files)
  const rest = files.slice(MAX_OPEN_FILES / 2)
  return html`${list(files.slice(0, MAX_OPEN_FILES / 2))}
    <details class="more"><summary>${rest.length} more files</summary>${list(rest)}</details>`
}

function fileRow({ url, filename, type, size }: SubmissionFile, uploadId: string, index: number): Content {
  const name = filename || 'Unnamed file'
  const isPicture = type.startsWith('image/') && isInlineType(type) && size <= MAX_PREVIEW_BYTES
  return html`<li>
    <span class="preview" aria-hidden="true"${isPicture && html` data-picture="${url}"`}>${extensionOf(filename)}</span>
    <div class="files">
      <a href="${url}">${name}</a>
      <small><span class="type">${type}</span> · <span class="size">${formatSize(size)}</span></small>
    </div>
    <span class="controls">
      <button type="button" class="quiet" data-copy="${index}" data-upload="${uploadId}" aria-label="Copy link to ${name}" hidden>Copy link</button>
      <a class="quiet" href="${url}${url.includes('?') ? '&' : '?'}download" download>Download</a>
    </span>
    <small class="copied" aria-live="polite"></small>
  </li>`
}

function expiryOf({ url }: SubmissionFile): string | undefined {
  const seconds = new URL(url).searchParams.get('expires')
  // `LINK_SECONDS` can reach past the last date that JavaScript has, which gives null here.
  return (seconds && new Date(Number(seconds) * 1000).toJSON()) || undefined
}

/** The page's script turns it into local time. */
function timeOf(isoTime: string): Content {
  return html`<time datetime="${isoTime}">${isoTime.slice(0, -8).replace('T', ' ')} UTC</time>`
}

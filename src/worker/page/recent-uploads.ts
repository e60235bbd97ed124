import { isInlineType } from '../http/file-headers.ts'
import type { Submission, SubmissionFile } from '../options.ts'
import type { Listing } from '../routes/submissions.ts'
import { countFiles, extensionOf, formatSize, totalSize } from './client/labels.js'
import { fieldList } from './field-list.ts'
import { type Content, html } from './markup.ts'
import { valueTree } from './value-tree.ts'

/** A preview is the file itself, so large ones get none. */
const MAX_PREVIEW_BYTES = 10_000_000

/** A submission with more files than this shows its first few, and folds the rest away. */
const MAX_OPEN_FILES = 6

/** `newIds` are the submissions that have just been sent, and `pageQuery` leads back to this page of the list. */
export function recentUploads(
  { uploads, cursor }: Listing,
  newIds: string[],
  pageQuery: string,
  basePath: string,
): Content {
  const isFirstPage = pageQuery === ''
  const emptyNote = isFirstPage ? 'Nothing here yet. What you upload will be listed here.' : 'Nothing older.'
  return html`<section id="recent" aria-labelledby="recent-title">
    <h2 id="recent-title" tabindex="-1">${isFirstPage ? 'Recent uploads' : 'Older uploads'}</h2>
    ${uploads.length === 0 && html`<p class="empty">${emptyNote}</p>`}
    ${uploads.map((upload) => submissionCard(upload, newIds.includes(upload.id), pageQuery, basePath))}
    <nav aria-label="More uploads">
      ${!isFirstPage && html`<a href="${basePath}/">Newest</a>`}
      ${cursor && html`<a href="${basePath}/?cursor=${cursor}">Older</a>`}
    </nav>
  </section>`
}

function submissionCard(
  { id, createdAt, value, files }: Submission,
  isNew: boolean,
  pageQuery: string,
  basePath: string,
): Content {
  const total = files.length > 1 && ` · ${formatSize(totalSize(files))}`
  const expiry = files[0] && expiryOf(files[0])
  return html`<article id="upload-${id}" class="card${isNew && ' new'}" tabindex="-1">
    <header>
      <hgroup>
        <h3>${isNew && html`<span class="badge">Uploaded</span>`} ${files.length > 0 ? countFiles(files.length) : 'Message'}${total}</h3>
        <p>${timeOf(createdAt)}</p>
      </hgroup>
      <form method="post" action="${basePath}/uploads/${id}/delete${pageQuery}"><button class="quiet danger">Delete</button></form>
    </header>
    ${fieldList(value, files)}
    ${fileList(files)}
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

function fileList(files: SubmissionFile[]): Content {
  const list = (some: SubmissionFile[]): Content => html`<ul class="files">${some.map(fileRow)}</ul>`
  if (files.length <= MAX_OPEN_FILES) return files.length > 0 && list(files)
  const rest = files.slice(MAX_OPEN_FILES / 2)
  return html`${list(files.slice(0, MAX_OPEN_FILES / 2))}
    <details class="more"><summary>${rest.length} more files</summary>${list(rest)}</details>`
}

function fileRow(file: SubmissionFile): Content {
  const { url, filename, type, size } = file
  const name = filename || 'Unnamed file'
  const preview =
    type.startsWith('image/') && isInlineType(type) && size <= MAX_PREVIEW_BYTES
      ? html`<img class="preview" src="${url}" alt="" loading="lazy">`
      : html`<span class="preview" aria-hidden="true">${extensionOf(filename)}</span>`
  return html`<li>
    ${preview}
    <div>
      <a href="${url}">${name}</a>
      <small><span class="type">${type}</span> · <span class="size">${formatSize(size)}</span></small>
    </div>
    <button type="button" class="quiet" data-copy="${url}" data-expires="${expiryOf(file)}" aria-label="Copy link to ${name}" hidden>Copy link</button>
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

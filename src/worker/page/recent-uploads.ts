import { isInlineType } from '../http/file-headers.ts'
import type { FileReply, SubmissionReply } from '../routes/reply.ts'
import type { Listing } from '../routes/submissions.ts'
import { extensionOf, formatSize } from './client/labels.js'
import { type Content, html } from './markup.ts'
import { valueTree } from './value-tree.ts'

/** A preview is the file itself, so large ones get none. */
const MAX_PREVIEW_BYTES = 10_000_000

/** `newId` is the submission that has just been sent, and `pageQuery` leads back to this page of the list. */
export function recentUploads(
  { uploads, cursor }: Listing,
  newId: string | null,
  pageQuery: string,
  basePath: string,
): Content {
  const isFirstPage = pageQuery === ''
  const emptyNote = isFirstPage ? 'Nothing here yet. What you upload will be listed here.' : 'Nothing older.'
  return html`<section id="recent" aria-labelledby="recent-title">
    <h2 id="recent-title" tabindex="-1">${isFirstPage ? 'Recent uploads' : 'Older uploads'}</h2>
    ${uploads.length === 0 && html`<p class="empty">${emptyNote}</p>`}
    ${uploads.map((upload) => submissionCard(upload, upload.id === newId, pageQuery, basePath))}
    <nav aria-label="More uploads">
      ${!isFirstPage && html`<a href="${basePath}/">Newest</a>`}
      ${cursor && html`<a href="${basePath}/?cursor=${cursor}">Older</a>`}
    </nav>
  </section>`
}

function submissionCard(
  { id, createdAt, value, files }: SubmissionReply,
  isNew: boolean,
  pageQuery: string,
  basePath: string,
): Content {
  const summary = files.length === 1 ? '1 file' : `${files.length || 'No'} files`
  return html`<article id="upload-${id}" class="card${isNew && ' new'}" tabindex="-1">
    <header>
      <hgroup>
        <h3>${isNew && html`<span class="badge">Uploaded</span>`} ${summary}</h3>
        <p><time datetime="${createdAt}">${createdAt.slice(0, 16).replace('T', ' ')} UTC</time></p>
      </hgroup>
      <form method="post" action="${basePath}/uploads/${id}/delete${pageQuery}"><button class="quiet danger">Delete</button></form>
    </header>
    <ul class="files">${files.map(fileRow)}</ul>
    <details${isNew && ' open'}>
      <summary>Parsed values</summary>
      ${valueTree(value, files)}
      <a class="muted" href="${basePath}/uploads/${id}">As JSON</a>
    </details>
  </article>`
}

function fileRow({ url, filename, type, size }: FileReply): Content {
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
    <button type="button" class="quiet" data-copy="${url}" aria-label="Copy link to ${name}" hidden>Copy link</button>
  </li>`
}

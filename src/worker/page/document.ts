import { ticketIn } from '../access/tickets.ts'
import { type Content, html } from './markup.ts'

const PAGE_POLICY =
  "script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; form-action 'self'"

interface Document {
  title: string
  /** What it may load. */
  policy: string
  head: Content
  body: Content
}

export function documentResponse({ title, policy, head, body }: Document, init: ResponseInit = {}): Response {
  const headers = new Headers(init.headers)
  headers.set('content-type', 'text/html; charset=utf-8')
  headers.set(
    'content-security-policy',
    `default-src 'none'; ${policy}; base-uri 'none'; frame-ancestors 'none'`,
  )
  // Under "no-referrer" our own forms would name no origin, and be refused.
  headers.set('referrer-policy', 'same-origin')
  const page = html`<!doctype html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta name="color-scheme" content="light dark">
<title>${title}</title>
${head}
</head>
<body>${body}</body>
</html>`
  return new Response(page.source, { status: init.status, headers })
}

/** The upload page's frame, with its style and script. */
export function pageResponse(
  basePath: string,
  main: Content,
  init?: ResponseInit,
  aside: Content = '',
): Response {
  const head = html`<link rel="icon" href="${basePath}/page/icon.svg">
<link rel="stylesheet" href="${basePath}/page/style.css">
<script type="module" src="${basePath}/page/main.js"></script>`
  const body = html`<header><h1><img src="${basePath}/page/icon.svg" alt="" width="28" height="28">partwise</h1>${aside}</header>
<main>${main}</main>`
  return documentResponse({ title: 'Uploads · partwise', policy: PAGE_POLICY, head, body }, init)
}

/** Whether a browser will show the response as a page. */
export function isNavigation(request: Request): boolean {
  return request.headers.get('sec-fetch-dest') === 'document'
}

/** A problem document, for a person. */
export async function errorPage(problem: Response, request: Request, basePath: string): Promise<Response> {
  const { title, detail }: { title: string; detail: string } = await problem.json()
  const main = html`<section class="card alone">
    <h2>${title}</h2>
    <p role="alert">${detail}</p>
    ${wayBack(problem.status, request, basePath)}
  </section>`
  return pageResponse(basePath, main, { status: problem.status, headers: problem.headers })
}

/** A ticket's holder cannot sign in. They go back to the ticket's form, if they came from it and it still works. */
function wayBack(status: number, request: Request, basePath: string): Content {
  const url = new URL(request.url)
  const ticket = ticketIn(url)
  if (ticket === undefined) return html`<a href="${basePath}/">Back to uploads</a>`
  if (status === 401 || request.method !== 'POST' || url.pathname !== `${basePath}/`) return ''
  return html`<a href="${basePath}/?ticket=${ticket}">Back to the form</a>`
}

import { type Content, html } from './markup.ts'

const PAGE_POLICY =
  "script-src 'self'; style-src 'self'; img-src 'self' blob:; connect-src 'self'; form-action 'self'; frame-ancestors 'none'"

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
  headers.set('content-security-policy', `default-src 'none'; ${policy}; base-uri 'none'`)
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

// What kind of client has sent a request.

/** Whether a browser will show the response as a page. Over plain HTTP, and in old Safari, only Accept tells. */
export function isNavigation({ headers }: Request): boolean {
  const destination = headers.get('sec-fetch-dest')
  if (destination !== null) return /^(document|i?frame)$/.test(destination)
  // Java's HttpURLConnection also asks for HTML first, unless it is told otherwise, and for GIF next.
  return /^text\/html\b(?!, image\/gif)/.test(headers.get('accept') ?? '')
}

/** For a request with a body. A browser shows no answer until it has sent all of that. */
export function isBrowser(request: Request): boolean {
  return request.headers.has('origin') || isNavigation(request)
}

/** Whether a script has asked for the submission, as it cannot stop at a redirect (RFC 7240). */
export function wantsSubmission({ headers }: Request): boolean {
  return /(^|,)\s*return\s*=\s*"?representation\b/i.test(headers.get('prefer') ?? '')
}

const PROLOG = /^(?:\s|<\?.*?\?>|<!--.*?-->)*/s
const ROOT = /^<(?:!doctype\s+)?(?:[\w.-]+:)?([\w.-]+)(?![^\s/>[])/

// The WHATWG list, and other elements that pages and snippets commonly open with.
const HTML_ELEMENT =
  /^(?:html|head|body|script|iframe|h[1-6]|div|font|table|a|style|title|br?|p|meta|link|img|span|form|ul)$/

/** Tells HTML, SVG and XML by the first element or the doctype. `text` is lower-case and starts with "<". */
export function sniffMarkup(text: string): string | undefined {
  const root = ROOT.exec(text.replace(PROLOG, ''))?.[1] ?? ''
  if (root === 'svg') return 'image/svg+xml'
  if (text.startsWith('<?xml')) return root === 'html' ? 'application/xhtml+xml' : 'application/xml'
  if (HTML_ELEMENT.test(root)) return 'text/html'
  if (root && /^<!|\sxmlns[:=]/.test(text)) return 'application/xml'
  // Browsers take a comment for HTML, and one that outlasts the head may hide anything.
  return text.startsWith('<!--') ? 'text/html' : undefined
}

/** Markup is told by ASCII alone, so the charset does not matter. */
export function lowerCaseText(head: Uint8Array, start: number, end: number): string {
  return new TextDecoder().decode(head.subarray(start, end)).toLowerCase()
}

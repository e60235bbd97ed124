export const HTML = 'text/html'

// White space, processing instructions, comments, and a doctype with the declarations inside it.
const PROLOG = /^(?:\s|<\?.*?\?>|<!--.*?-->|<!\w[^>]*>?|]\s*>)*/s
const DOCTYPE = /<!doctype\s+(\w+)/
const ELEMENT = /^<(?:[\w.-]+:)?([\w.-]+)(?![^\s/>])/

// The WHATWG list, and other elements that pages and snippets commonly open with.
const HTML_ELEMENT =
  /^(?:html|head|body|script|iframe|h[1-6]|div|font|table|a|style|title|br?|p|meta|link|img|span|form|ul)$/

/** Tells HTML, SVG and XML by the first element or the doctype. `text` is lower-case and starts with "<". */
export function sniffMarkup(text: string): string | undefined {
  const content = text.replace(PROLOG, '')
  const doctype = DOCTYPE.exec(text.slice(0, text.length - content.length))?.[1]
  // HTML may leave its root element out; elsewhere the doctype only speaks for one that is out of sight.
  const root = doctype === 'html' ? doctype : (ELEMENT.exec(content)?.[1] ?? doctype ?? '')
  if (root === 'svg') return 'image/svg+xml'
  if (text.startsWith('<?xml')) return root === 'html' ? 'application/xhtml+xml' : 'application/xml'
  if (HTML_ELEMENT.test(root)) return HTML
  if (root && /^<!|\sxmlns[:=]/.test(text)) return 'application/xml'
  // Browsers take a comment for HTML, and one that outlasts the head may hide anything.
  return text.startsWith('<!--') ? HTML : undefined
}

/** Whether markup shows a whole page or a script, as a few tags in a text or in XML data do not. */
export function showsPage(text: string): boolean {
  return /<(?:!doctype\s+html|html|head|body|script|iframe)\b|<[^<>]*\son[a-z]+\s*=|1999\/xhtml/.test(text)
}

/** Whether `text` ends before its first element, in a long comment for one. */
export function endsInProlog(text: string): boolean {
  return /^(?:<[!?]|<?[\w:.-]*$)/.test(text.replace(PROLOG, ''))
}

/** Markup is told by ASCII alone, so the charset does not matter. */
export function lowerCaseText(head: Uint8Array, start: number, end: number): string {
  return new TextDecoder().decode(head.subarray(start, end)).toLowerCase()
}

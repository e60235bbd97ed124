// The HTML document around a form, for a handler that has no `page` option.

import { element, escapeHtml, textElement } from '../markup.ts'
import { formStyles } from '../render/styles.ts'
import type { Ui } from '../ui.ts'

/** Wraps a form, or the answer to one, in a whole document. `content` is HTML and `title` is text. */
export type Page = (
  content: string,
  context: { title: string | undefined; request: Request },
) => string | Promise<string>

const PAGE_STYLES =
  ':root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; } main { max-width: 40rem; margin: 2rem auto; padding: 0 .5rem; }'

export function plainPage(content: string, { title, lang = 'en' }: Ui, nonce: string | undefined): string {
  return `<!doctype html>
<html lang="${escapeHtml(lang)}">
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<title>${escapeHtml(title ?? 'Form')}</title>
${element('style', { nonce }, PAGE_STYLES, formStyles)}
${element('main', {}, textElement('h1', {}, title), content)}
</html>`
}

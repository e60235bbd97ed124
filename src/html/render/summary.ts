import { element, escapeHtml, textElement } from '../markup.ts'

export interface SummaryItem {
  /** The field's label, after those of the groups and rows around it. Empty for the whole form. */
  label: string
  /** The id of the field's control, if one can be seen. */
  id: string | undefined
  message: string
}

/** The errors at the top of a form, each with a link to its field. */
export function errorSummary(items: SummaryItem[], heading: string, footnote: string | undefined): string {
  if (items.length === 0) return ''
  const content = [textElement('p', {}, heading), listOf(items), textElement('p', {}, footnote)]
  return element('div', { class: 'pw-summary', role: 'alert' }, ...content)
}

/** The fields to fill in again, though nothing was wrong with them. */
export function noticeSummary(items: SummaryItem[]): string {
  return items.length === 0 ? '' : element('div', { class: 'pw-notices', role: 'status' }, listOf(items))
}

function listOf(items: SummaryItem[]): string {
  const lines = items.map(({ label, id, message }) => {
    const link = textElement('a', { href: id && `#${encodeURIComponent(id)}` }, label)
    return element('li', {}, link && `${link}: `, escapeHtml(message))
  })
  return element('ul', {}, ...lines)
}

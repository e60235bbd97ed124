import { escapeHtml } from 'partwise/html'

/** HTML that is already safe. Any other value becomes text where `html` puts it. */
export class Markup {
  readonly source: string

  constructor(source: string) {
    this.source = source
  }
}

export type Content = Markup | string | number | false | undefined | Content[]

export function html(literals: TemplateStringsArray, ...values: Content[]): Markup {
  return new Markup(String.raw({ raw: literals }, ...values.map(sourceOf)))
}

function sourceOf(content: Content): string {
  if (content instanceof Markup) return content.source
  if (Array.isArray(content)) return content.map(sourceOf).join('')
  if (content === false || content === undefined) return ''
  return escapeHtml(String(content))
}

export function clipped(text: string, maxLength: number): string {
  if (text.length <= maxLength) return text
  // The cut may fall inside an emoji.
  return `${text.slice(0, maxLength).replace(/\p{Surrogate}$/u, '')}…`
}

/** `true` writes a bare attribute; `false` and `undefined` write none. */
export type Attributes = Record<string, string | number | boolean | undefined>

const ATTRIBUTE_NAME = /^[a-z_:@][\w:.@-]*$/i

/** Makes text safe both between tags and in a quoted attribute. */
export function escapeHtml(text: string): string {
  return text.replace(/[&<>"']/g, (char) => ENTITIES[char])
}

const ENTITIES: Record<string, string> = {
  '&': '&amp;',
  '<': '&lt;',
  '>': '&gt;',
  '"': '&quot;',
  "'": '&#39;',
}

/** The attributes as they stand in a tag, escaped, each after a space. */
export function renderAttributes(attributes: Attributes): string {
  let html = ''
  for (const [name, value] of Object.entries(attributes)) {
    if (!ATTRIBUTE_NAME.test(name)) throw new TypeError(`${JSON.stringify(name)} cannot name an attribute`)
    if (value === true) html += ` ${name}`
    else if (value !== false && value !== undefined) html += ` ${name}="${escapeHtml(String(value))}"`
  }
  return html
}

/** `content` is HTML. */
export function element(tag: string, attributes: Attributes, ...content: string[]): string {
  return `<${tag}${renderAttributes(attributes)}>${content.join('')}</${tag}>`
}

export function textElement(tag: string, attributes: Attributes, text: string | undefined): string {
  return text ? element(tag, attributes, escapeHtml(text)) : ''
}

export function input(attributes: Attributes): string {
  return `<input${renderAttributes(attributes)}>`
}

export function classes(...names: (string | false | undefined)[]): string {
  return names.filter(Boolean).join(' ')
}

// S3's XML is flat enough to be read and written without a parser.

const ENTITIES: Record<string, string> = { amp: '&', lt: '<', gt: '>', quot: '"', apos: "'" }

/** The text of the first element of this name. */
export function xmlText(xml: string, name: string): string | undefined {
  const text = new RegExp(`<${name}>([^<]*)</`).exec(xml)?.[1]
  return text?.replace(/&(#?)(\w+);/g, (entity, isNumber, code) =>
    isNumber ? String.fromCodePoint(Number(`0${code}`)) : (ENTITIES[code] ?? entity),
  )
}

export function xmlElements(xml: string, name: string): string[] {
  return xml.match(new RegExp(`<${name}>.*?</${name}>`, 'gs')) ?? []
}

/** An element with one child for each member that has a value. */
export function xmlElement(name: string, members: Record<string, string | number | undefined>): string {
  const children = Object.entries(members).map(([child, value]) => {
    const text = `${value}`.replaceAll('&', '&amp;').replaceAll('<', '&lt;').replaceAll('>', '&gt;')
    return value === undefined ? '' : `<${child}>${text}</${child}>`
  })
  return `<${name}>${children.join('')}</${name}>`
}

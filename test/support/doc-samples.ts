import { readFileSync } from 'node:fs'

/** The first code block in `language` after a heading of a page in docs/. */
export function sampleIn(page: string, heading: string, language: string): string {
  const block = new RegExp(`# ${heading}\n.*?\`\`\`${language}\n(.*?)\`\`\``, 's')
  return block.exec(readFileSync(`docs/${page}.md`, 'utf8'))[1]
}

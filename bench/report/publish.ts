/** Replaces what stands between `<!-- name -->` and `<!-- /name -->` in a page, for each name. */
export function withFigures(page: string, figures: Record<string, string>): string {
  for (const [name, figure] of Object.entries(figures)) {
    const opening = `<!-- ${name} -->`
    const start = page.indexOf(opening)
    const end = page.indexOf(`<!-- /${name} -->`, start)
    if (start < 0 || end < 0) throw new Error(`The page lacks ${opening} or its closing marker`)
    page = `${page.slice(0, start)}${opening}\n\n${figure}\n\n${page.slice(end)}`
  }
  return page
}

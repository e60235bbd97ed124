/** An optional stylesheet for forms and views. It follows the page's `color-scheme`, light or dark. */
export const formStyles: string = `
.pw-form, .pw-view {
  --pw-accent: light-dark(#1d4ed8, #8ab4ff);
  --pw-danger: light-dark(#b3261e, #ff9d94);
  --pw-muted: light-dark(#565d68, #a8afba);
  --pw-line: light-dark(#d5d9df, #3b414b);
}
.pw-form, .pw-form .pw-group, .pw-form .pw-list, .pw-tabs > details > div { display: grid; gap: 1rem; }
.pw-form [hidden] { display: none; }
.pw-form fieldset { min-width: 0; margin: 0; padding: 1rem; border: 1px solid var(--pw-line); border-radius: 8px; }
.pw-form legend, .pw-field > label { font-weight: 600; }
.pw-form .pw-field { display: grid; gap: .25rem; align-content: start; padding: 0; border: 0; }
.pw-field > legend { padding: 0; }
.pw-form .pw-tick { grid-template-columns: auto 1fr; column-gap: .5rem; align-items: center; }
.pw-tick > p { grid-column: 2; }
.pw-form .pw-choice { font-weight: 400; }
.pw-required::after { content: " *" / ""; color: var(--pw-danger); }
.pw-form :is(input, select, textarea, button) { box-sizing: border-box; font: inherit; accent-color: var(--pw-accent); }
.pw-form :is(input:not([type=checkbox], [type=radio], [type=range], [type=color]), select, textarea) {
  width: 100%; min-height: 2.6rem; padding: .45rem .6rem; border: 1px solid var(--pw-muted); border-radius: 6px;
  background: Canvas; color: CanvasText;
}
.pw-form :is([type=checkbox], [type=radio]) { width: 1.1rem; height: 1.1rem; margin: 0; vertical-align: -.15rem; }
.pw-form .pw-field :is(input, select, textarea)[aria-invalid] { border-color: var(--pw-danger); }
.pw-form :focus-visible { outline: 2px solid var(--pw-accent); outline-offset: 1px; }
.pw-help, .pw-notice, .pw-error { margin: 0; font-size: .9em; color: var(--pw-muted); }
.pw-error, .pw-invalid { color: var(--pw-danger); font-weight: 600; }
.pw-summary { padding: 0 1rem; border: 2px solid var(--pw-danger); border-radius: 8px; }
.pw-summary a { color: var(--pw-danger); }
.pw-notices { border: 1px solid var(--pw-accent); border-radius: 8px; padding-right: 1rem; }
.pw-notice, .pw-notices a { color: var(--pw-accent); }
.pw-row { display: flex; flex-wrap: wrap; gap: 1rem; }
.pw-row > * { flex: 1 1 11rem; min-width: 0; }
.pw-row :is(.pw-help, .pw-notice) { order: 1; }
.pw-remove { justify-self: end; margin-top: -.75rem; font-size: .9em; color: var(--pw-muted); }
.pw-files { display: grid; gap: .25rem; margin: 0; padding: 0; list-style: none; }
.pw-files > li {
  display: grid; grid-template-columns: 1fr auto; gap: .25rem 1rem; align-items: center; padding: .45rem .6rem;
  border: 1px solid var(--pw-line); border-radius: 6px;
}
.pw-files span { overflow-wrap: anywhere; }
.pw-files .pw-remove { margin: 0; }
.pw-files > li:has(:checked) > span { text-decoration: line-through; color: var(--pw-muted); }
.pw-files :is(progress, p) { grid-column: 1 / -1; width: 100%; accent-color: var(--pw-accent); }
.pw-files button { padding: .25rem; border: 0; background: none; color: var(--pw-accent); cursor: pointer; }
.pw-submit, .pw-add {
  justify-self: start; padding: .5rem 1.25rem; border: 1px solid var(--pw-accent); border-radius: 6px; cursor: pointer;
  background: none; color: var(--pw-accent);
}
.pw-submit { background: var(--pw-accent); color: Canvas; }
@supports selector(::details-content) {
  .pw-tabs { display: flex; flex-wrap: wrap; }
  .pw-tabs > details { display: contents; }
  .pw-tabs > details > summary { display: block; padding: .5rem 1rem; cursor: pointer; }
  .pw-tabs > [open] > summary { box-shadow: inset 0 -3px var(--pw-accent); font-weight: 600; }
  .pw-tabs > details::details-content { order: 1; width: 100%; }
  .pw-tabs > details > div { padding-top: 1rem; border-top: 1px solid var(--pw-line); }
}
.pw-view dl { margin: 0; }
.pw-view dl > div { display: grid; grid-template-columns: minmax(6rem, 1fr) 2fr; gap: 0 1rem; padding: .25rem 0; }
.pw-view dt { color: var(--pw-muted); }
.pw-view dd { margin: 0; overflow-wrap: anywhere; }
.pw-view dl > div:has(> dd > dl) { display: block; }
.pw-view dt:has(+ dd > dl) { color: inherit; font-weight: 600; }
.pw-view dd > dl { padding-left: 1rem; border-left: 2px solid var(--pw-line); }
.pw-text { white-space: pre-wrap; }
`

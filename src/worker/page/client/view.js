/**
 * The one element that the page is known to have.
 * @template {Element} T
 * @param {ParentNode} parent
 * @param {string} selector
 * @param {new () => T} kind
 * @returns {T}
 */
export function find(parent, selector, kind) {
  const element = parent.querySelector(selector)
  if (element instanceof kind) return element
  throw new Error(`The page has no ${selector}`)
}

/**
 * @template {keyof HTMLElementTagNameMap} Tag
 * @param {Tag} tag
 * @param {Partial<HTMLElementTagNameMap[Tag]>} properties
 * @param {(Node | string)[]} children
 * @returns {HTMLElementTagNameMap[Tag]}
 */
export function create(tag, properties, ...children) {
  const element = Object.assign(document.createElement(tag), properties)
  element.append(...children)
  return element
}

/**
 * Shows a message, which screen readers read out. No text clears it, and an alert is brought into view.
 * @param {'status' | 'alert'} role
 */
export function say(text = '', role = 'status') {
  for (const region of document.querySelectorAll('.messages > p')) {
    region.textContent = region.role === role ? text : ''
  }
  if (role === 'alert') find(document, '.messages', HTMLElement).scrollIntoView({ block: 'nearest' })
}

/**
 * A button that looks like a link.
 * @param {string} text
 * @param {() => void} onclick
 */
export function quietButton(text, onclick) {
  return create('button', { type: 'button', className: 'quiet', onclick }, text)
}

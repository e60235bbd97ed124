import { renderForm } from 'partwise/html'
import { ticketIn } from '../access/tickets.ts'
import { isDenial } from '../access/type-patterns.ts'
import type { Context } from '../context.ts'
import { maxFileBytes } from '../intake/rules.ts'
import type { Terms } from '../options.ts'
import { isResumable } from '../resumable/store.ts'
import { countFiles, formatSize } from './client/labels.js'
import { type Content, html, Markup } from './markup.ts'

const UPLOAD_SCHEMA = {
  type: 'object',
  required: ['files'],
  properties: {
    files: { type: 'array', minItems: 1, items: { type: 'string', format: 'binary' } },
    about: {
      type: 'object',
      title: 'About these files (optional)',
      properties: { title: { type: 'string' }, note: { type: 'string' } },
    },
  },
} as const

const SIGN_IN_SCHEMA = {
  type: 'object',
  required: ['token'],
  properties: { token: { type: 'string' } },
} as const

export const SENT_PANEL = html`<section class="card alone">
  <h2>Upload complete</h2>
  <p>Your files have arrived. You can close this page.</p>
</section>`

/** `terms` are those of the ticket in the page's URL, if there is one. */
export function uploadPanel({ url, basePath, settings, env }: Context, terms: Terms = {}): Content {
  const { maxFiles, maxBytes, once } = terms
  const ticket = ticketIn(url)
  const accept = [...settings.accept, ...(terms.accept ?? [])]
  // A file must pass both lists, and a ticket's is usually the narrower.
  const [allowed = []] = [terms.accept ?? [], settings.accept]
    .map((patterns) => patterns.filter((pattern) => !isDenial(pattern)))
    .filter((patterns) => patterns.length > 0)
  const denied = accept.filter(isDenial).map((pattern) => pattern.slice(1))
  const fileBytes = maxFileBytes(terms, settings)
  const rules = [
    allowed.length > 0 && `Takes ${allowed.join(', ')}.`,
    denied.length > 0 && `No ${denied.join(', ')}.`,
    maxFiles !== undefined && `At most ${countFiles(maxFiles)}.`,
    maxBytes !== undefined && `Up to ${formatSize(maxBytes)} in all.`,
    fileBytes !== maxBytes && settings.maxFileBytes !== undefined && `Up to ${formatSize(fileBytes)} each.`,
    once && 'This link works once.',
  ]
  const form = renderForm(UPLOAD_SCHEMA, {
    id: 'upload',
    action: ticket ? `${basePath}/?${new URLSearchParams({ ticket })}` : `${basePath}/`,
    hints: false,
    ui: {
      submit: 'Upload',
      fields: {
        files: {
          help: rules.filter(Boolean).join(' '),
          // The brackets make a list even of one file.
          attributes: { name: 'files[]', accept: allowed.join(',') || undefined },
        },
        'about.note': { widget: 'textarea', attributes: { rows: 2 } },
      },
    },
  })
  const features = [
    accept.length > 0 && ' data-type-rules',
    isResumable(env) && ' data-resumable',
    once && ' data-single-use',
  ]
  return html`<section id="send" aria-labelledby="send-title" data-max-bytes="${fileBytes}"${features}>
    <h2 id="send-title">New upload</h2>
    <div class="card">
      ${new Markup(form)}
      <div class="messages"><p role="status"></p><p role="alert"></p></div>
    </div>
  </section>`
}

export function signInPanel(basePath: string, fault?: string): Content {
  const form = renderForm(SIGN_IN_SCHEMA, {
    id: 'sign-in',
    action: `${basePath}/sign-in`,
    hints: false,
    issues: fault === undefined ? [] : [{ path: 'token', message: fault }],
    ui: {
      submit: 'Sign in',
      fields: {
        token: {
          widget: 'password',
          help: 'The upload token that this service was deployed with.',
          attributes: { autocomplete: 'current-password', autofocus: true },
        },
      },
    },
  })
  return html`<section class="card alone"><h2>Sign in</h2>${new Markup(form)}</section>`
}

export function accessNote({ basePath, settings }: Context): Content {
  return settings.token === undefined
    ? html`<small>Local server, open without a token</small>`
    : html`<form method="post" action="${basePath}/sign-out"><button class="quiet">Sign out</button></form>`
}

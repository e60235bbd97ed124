import { renderForm } from 'partwise/html'
import { ticketIn } from '../access/tickets.ts'
import type { Context } from '../context.ts'
import type { Terms } from '../options.ts'
import { isResumable } from '../resumable/store.ts'
import { type Content, html, Markup } from './markup.ts'
import { rulesOf } from './rules.ts'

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
export function uploadPanel(context: Context, terms: Terms = {}): Content {
  const { url, basePath, env } = context
  const ticket = ticketIn(url)
  const { help, accept, rules } = rulesOf(context, terms)
  // Without a script, the key keeps a double click or a reload from storing twice.
  const query = new URLSearchParams({ ...(ticket && { ticket }), 'idempotency-key': crypto.randomUUID() })
  const form = renderForm(UPLOAD_SCHEMA, {
    id: 'upload',
    action: `${basePath}/?${query}`,
    // The way back from an error page brings what was typed.
    values: {
      about: { title: url.searchParams.get('about.title'), note: url.searchParams.get('about.note') },
    },
    hints: false,
    ui: {
      submit: 'Upload',
      fields: {
        files: {
          help,
          // The brackets make a list even of one file.
          attributes: { name: 'files[]', accept },
        },
        'about.note': { widget: 'textarea', attributes: { rows: 2 } },
      },
    },
  })
  return html`<section id="send" aria-labelledby="send-title" data-rules="${JSON.stringify(rules)}"${isResumable(env) && ' data-resumable'}>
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

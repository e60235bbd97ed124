import { renderForm } from 'partwise/html'
import { isDenial } from '../access/type-patterns.ts'
import type { Context } from '../context.ts'
import { isResumable } from '../resumable/store.ts'
import { formatSize } from './client/labels.js'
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

export function uploadPanel({ basePath, settings, env }: Context): Content {
  const { accept, maxFileBytes } = settings
  const allowed = accept.filter((pattern) => !isDenial(pattern))
  const denied = accept.filter(isDenial).map((pattern) => pattern.slice(1))
  const rules = [
    allowed.length > 0 && `Takes ${allowed.join(', ')}.`,
    denied.length > 0 && `No ${denied.join(', ')}.`,
    maxFileBytes !== undefined && `Up to ${formatSize(maxFileBytes)} each.`,
  ]
  const form = renderForm(UPLOAD_SCHEMA, {
    id: 'upload',
    action: `${basePath}/`,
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
  const features = [accept.length > 0 && ' data-type-rules', isResumable(env) && ' data-resumable']
  return html`<section id="send" aria-labelledby="send-title" data-max-bytes="${maxFileBytes}"${features}>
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

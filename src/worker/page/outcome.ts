// What a person sees after a navigation. These pages load nothing, so they also work where the page is turned off.
import { decodeJwt } from 'jose'
import { explain } from '../../client/words.js'
import { humanize } from '../../html/fields/labels.ts'
import { namesPassword } from '../../html/fields/secrets.ts'
import { ticketIn } from '../access/tickets.ts'
import type { Terms } from '../options.ts'
import { documentResponse } from './document.ts'
import { type Content, clipped, html, Markup } from './markup.ts'
import { takenBy } from './rules.ts'
import type { Typed } from './typed.ts'

export { type Typed, watchForm } from './typed.ts'

const STYLE = new Markup(`
:root { color-scheme: light dark; font: 1rem/1.5 system-ui, sans-serif; overflow-wrap: anywhere }
body { max-width: 30rem; margin: 8vh auto; padding: 0 1rem }
h1 { font-size: 1.375rem }
[role=alert] { color: light-dark(#b9242f, #ff9aa0) }
label { display: block; margin: .875rem 0; font-size: .875rem; font-weight: 600 }
input, textarea { display: block; box-sizing: border-box; width: 100%; margin-top: .25rem; font: 1rem system-ui }
textarea { min-height: 2.5rem; max-height: 40vh; padding: .5rem; border-radius: .5rem; field-sizing: content }
button { min-height: 2.75rem; padding: 0 1.25rem; border: 0; border-radius: .5rem; background: #4f46e5; color: #fff; font: inherit }
`)

/** Only a script can go back to a page that still holds what was typed. */
const BACK_SCRIPT = new Markup(`back.hidden = history.length < 2; back.onclick = () => history.back()`)

const MAX_LABEL_LENGTH = 100
const MAX_LINK_LENGTH = 8000

type Problem = Parameters<typeof explain>[0]

export function sentPage(): Response {
  return outcomePage('Upload complete', html`<p>What you sent has arrived. You can close this page.</p>`)
}

/** A problem document, for a person. `basePath` is undefined where there is no page to lead back to. */
export async function failurePage(
  answer: Response,
  request: Request,
  basePath: string | undefined,
  typed?: Typed,
): Promise<Response> {
  const { status, headers } = answer
  const problem = blaming(await answer.json(), typed)
  const url = new URL(request.url)
  const ticket = ticketIn(url)
  // A guest whose link was cut short cannot sign in.
  if (problem.code === 'unauthorized' && url.searchParams.has('ticket')) problem.code = 'bad_ticket'
  // A type is judged only once the ticket has been, unless a header brought other credentials.
  const isByTicket = ticket && problem.code === 'file_type_refused' && !request.headers.has('authorization')
  const isUpload =
    request.method === 'POST' && (/\/upload\/*$/.test(url.pathname) || url.pathname === `${basePath}/`)
  // An error in the settings is for whoever runs the service, who needs to know which.
  const isSetting = ['bad_setting', 'token_not_set'].includes(problem.code ?? '') && !ticket
  // The owner, who set the rules, is told what a refused file really is.
  const isOwnRule = problem.code === 'file_type_refused' && !ticket && url.pathname === `${basePath}/`
  const main = html`<p role="alert">${isOwnRule ? problem.detail : explain(problem)}</p>
    ${isByTicket && html`<p>${takenBy(decodeJwt<Terms>(ticket))}</p>`}
    ${isSetting && html`<p><small>${problem.detail}</small></p>`}
    ${isUpload && secondTry(status, url, typed)}
    <p>${basePath !== undefined && linkBack(status, request, basePath, typed)}</p>`
  return outcomePage(isUpload ? 'This was not sent' : 'That did not work', main, { status, headers })
}

function outcomePage(title: string, main: Content, init?: ResponseInit): Response {
  const nonce = crypto.randomUUID()
  return documentResponse(
    {
      title,
      // A contact form may be in a frame, and browsers would apply `form-action` to the redirect to `successUrl`.
      policy: `img-src data:; style-src 'nonce-${nonce}'; script-src 'nonce-${nonce}'`,
      head: html`<link rel="icon" href="data:,"><style nonce="${nonce}">${STYLE}</style>`,
      body: html`<main><h1>${title}</h1>${main}</main>
        <script nonce="${nonce}">if (window.back) { ${BACK_SCRIPT} }</script>`,
    },
    init,
  )
}

/** A form that declares too large a length is refused as a whole, but by now its files have been measured. */
function blaming(problem: Problem, typed: Typed | undefined): Problem {
  const { limit, max = Infinity } = problem
  const culprit = limit === 'totalBytes' && typed?.files.find(({ size }) => size > max)
  return culprit ? { ...problem, limit: 'fileBytes', filename: culprit.filename } : problem
}

/** The form again, with what was typed. Someone who was not let in can only copy it: another site may have sent them. */
function secondTry(status: number, url: URL, typed: Typed | undefined): Content {
  const canResend = ![401, 403, 404, 405].includes(status)
  const fields = (typed?.fields ?? []).filter(([, text]) => canResend || text !== '')
  const texts = fields.map(([name, text]) => {
    if (namesPassword([name]))
      return canResend && html`<label>${labelOf(name)} <input type="password" name="${name}"></label>`
    // A browser drops the first line break in a textarea.
    return html`<label>${labelOf(name)} <textarea name="${name}" rows="${text.length > 40 ? 5 : 1}" dir="auto"${!canResend && ' readonly'}>\n${text}</textarea></label>`
  })
  if (typed === undefined || !canResend)
    return html`<p>Your browser's Back button leads to the form.${texts.length > 0 && ' What you typed is also here, to copy.'}</p>
      ${texts}<button id="back" hidden>Go back</button>`
  const fileFields = [...new Set(typed.files.map(({ field }) => field))]
  const inputs = fileFields.map((name) => {
    const isList = name.endsWith('[]') || typed.files.filter(({ field }) => field === name).length > 1
    return html`<label>${labelOf(name)} <input type="file" name="${name}"${isList && ' multiple'}></label>`
  })
  const hadFiles = typed.files.some(({ filename }) => filename !== '')
  return html`<p>What you typed is kept below.${hadFiles && ' Files have to be chosen again.'} You can also go back with your browser's Back button.</p>
    <form method="post" enctype="multipart/form-data" action="${url.href}">${texts}${inputs}<button>Send again</button></form>`
}

/** A ticket's holder cannot sign in. They go back to the ticket's form, if they came from it and it still works. */
function linkBack(status: number, request: Request, basePath: string, typed: Typed | undefined): Content {
  const url = new URL(request.url)
  const ticket = ticketIn(url)
  const isFromForm = request.method === 'POST' && url.pathname === `${basePath}/` && status !== 401
  if (isFromForm) {
    const texts = typed?.fields.filter(([name, text]) => name.startsWith('about.') && text !== '') ?? []
    const link = `${basePath}/?${new URLSearchParams(ticket ? [['ticket', ticket], ...texts] : texts)}`
    return link.length <= MAX_LINK_LENGTH && html`<a href="${link}">Back to the form</a>`
  }
  const isGuest =
    url.searchParams.has('ticket') || url.searchParams.has('signature') || url.pathname.endsWith('/upload')
  return !isGuest && html`<a href="${basePath}/">Back to uploads</a>`
}

/** `about[first_name]` is "About first name". */
function labelOf(name: string): string {
  return humanize(clipped(name, MAX_LABEL_LENGTH).replace(/[[\].]+/g, ' '))
}

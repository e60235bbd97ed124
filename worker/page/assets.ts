import { notFound } from '../http/problem.ts'
import icon from './client/icon.svg' with { type: 'text' }
import labels from './client/labels.js' with { type: 'text' }
import main from './client/main.js' with { type: 'text' }
import picker from './client/picker.js' with { type: 'text' }
import recent from './client/recent.js' with { type: 'text' }
import style from './client/style.css' with { type: 'text' }
import transfer from './client/transfer.js' with { type: 'text' }
import view from './client/view.js' with { type: 'text' }

const SCRIPT = 'text/javascript'

const ASSETS = new Map([
  ['icon.svg', ['image/svg+xml', icon]],
  ['style.css', ['text/css', style]],
  ['labels.js', [SCRIPT, labels]],
  ['main.js', [SCRIPT, main]],
  ['picker.js', [SCRIPT, picker]],
  ['recent.js', [SCRIPT, recent]],
  ['transfer.js', [SCRIPT, transfer]],
  ['view.js', [SCRIPT, view]],
])

export const ASSET_PREFIX = '/page/'

/** The page's own files, which reach the browser as they are written. */
export function assetResponse(url: URL): Response {
  const asset = ASSETS.get(url.pathname.slice(ASSET_PREFIX.length))
  if (asset === undefined) throw notFound('route')
  const [type, text] = asset
  return new Response(text, { headers: { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'max-age=60' } })
}

// The build inlines these imports (scripts/inline-assets.js), so they may also name files of devDependencies.
// Import nothing else here: it would be copied into this module.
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
  ['/page/icon.svg', ['image/svg+xml', icon]],
  ['/page/style.css', ['text/css', style]],
  ['/page/labels.js', [SCRIPT, labels]],
  ['/page/main.js', [SCRIPT, main]],
  ['/page/picker.js', [SCRIPT, picker]],
  ['/page/recent.js', [SCRIPT, recent]],
  ['/page/transfer.js', [SCRIPT, transfer]],
  ['/page/view.js', [SCRIPT, view]],
])

/** The page's own files, which reach the browser as they are written. */
export function assetAt(path: string): Response | undefined {
  const asset = ASSETS.get(path)
  if (asset === undefined) return undefined
  const [type, text] = asset
  return new Response(text, {
    headers: { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'max-age=60' },
  })
}

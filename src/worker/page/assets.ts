// The build inlines these imports (scripts/inline-assets.js), so they may also name files of devDependencies.
// Import nothing else here: it would be copied into this module.
import tus from 'tus-js-client/dist/tus.min.js' with { type: 'text' }
import tusLicence from 'tus-js-client/LICENSE' with { type: 'text' }
import baseStyle from './client/base.css' with { type: 'text' }
import fileList from './client/file-list.js' with { type: 'text' }
import folders from './client/folders.js' with { type: 'text' }
import formsStyle from './client/forms.css' with { type: 'text' }
import icon from './client/icon.svg' with { type: 'text' }
import labels from './client/labels.js' with { type: 'text' }
import main from './client/main.js' with { type: 'text' }
import picker from './client/picker.js' with { type: 'text' }
import progress from './client/progress.js' with { type: 'text' }
import queue from './client/queue.js' with { type: 'text' }
import recent from './client/recent.js' with { type: 'text' }
import resumable from './client/resumable.js' with { type: 'text' }
import screening from './client/screening.js' with { type: 'text' }
import transfer from './client/transfer.js' with { type: 'text' }
import unfinished from './client/unfinished.js' with { type: 'text' }
import uploadForm from './client/upload-form.js' with { type: 'text' }
import uploadsStyle from './client/uploads.css' with { type: 'text' }
import view from './client/view.js' with { type: 'text' }

const SCRIPT = 'text/javascript'

const ASSETS = new Map([
  ['/page/icon.svg', ['image/svg+xml', icon]],
  ['/page/style.css', ['text/css', [baseStyle, formsStyle, uploadsStyle].join('\n')]],
  ['/page/file-list.js', [SCRIPT, fileList]],
  ['/page/folders.js', [SCRIPT, folders]],
  ['/page/labels.js', [SCRIPT, labels]],
  ['/page/main.js', [SCRIPT, main]],
  ['/page/picker.js', [SCRIPT, picker]],
  ['/page/progress.js', [SCRIPT, progress]],
  ['/page/queue.js', [SCRIPT, queue]],
  ['/page/recent.js', [SCRIPT, recent]],
  ['/page/resumable.js', [SCRIPT, resumable]],
  ['/page/screening.js', [SCRIPT, screening]],
  ['/page/transfer.js', [SCRIPT, transfer]],
  ['/page/unfinished.js', [SCRIPT, unfinished]],
  ['/page/upload-form.js', [SCRIPT, uploadForm]],
  ['/page/view.js', [SCRIPT, view]],
  ['/page/tus.js', [SCRIPT, `/*\n${tusLicence}*/\n${tus}`]],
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

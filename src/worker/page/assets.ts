// The build inlines these imports (scripts/inline-assets.js). Import nothing else here: it would be copied into this module.
import tus from 'tus-js-client/dist/tus.min.js' with { type: 'text' }
import tusLicence from 'tus-js-client/LICENSE' with { type: 'text' }
import fingerprint from '../../client/fingerprint.js' with { type: 'text' }
import memory from '../../client/memory.js' with { type: 'text' }
import request from '../../client/request.js' with { type: 'text' }
import resumable from '../../client/resumable.js' with { type: 'text' }
import retry from '../../client/retry.js' with { type: 'text' }
import upload from '../../client/upload.js' with { type: 'text' }
import words from '../../client/words.js' with { type: 'text' }
import baseStyle from './client/base.css' with { type: 'text' }
import fileList from './client/file-list.js' with { type: 'text' }
import folders from './client/folders.js' with { type: 'text' }
import formsStyle from './client/forms.css' with { type: 'text' }
import icon from './client/icon.svg' with { type: 'text' }
import item from './client/item.js' with { type: 'text' }
import labels from './client/labels.js' with { type: 'text' }
import list from './client/list.js' with { type: 'text' }
import main from './client/main.js' with { type: 'text' }
import outcome from './client/outcome.js' with { type: 'text' }
import picker from './client/picker.js' with { type: 'text' }
import progress from './client/progress.js' with { type: 'text' }
import queue from './client/queue.js' with { type: 'text' }
import recent from './client/recent.js' with { type: 'text' }
import sending from './client/sending.js' with { type: 'text' }
import service from './client/service.js' with { type: 'text' }
import uploadForm from './client/upload-form.js' with { type: 'text' }
import uploadsStyle from './client/uploads.css' with { type: 'text' }
import view from './client/view.js' with { type: 'text' }

/** Those of `partwise/client`, and then the page's own. They are served from one folder, so their names must differ. */
const SCRIPTS = {
  ...{ fingerprint, memory, request, resumable, retry, upload, words },
  ...{
    'file-list': fileList,
    folders,
    item,
    labels,
    main,
    outcome,
    picker,
    progress,
    queue,
    recent,
    list,
    sending,
    service,
    'upload-form': uploadForm,
    view,
  },
  tus: `/*\n${tusLicence}*/\n${tus}\nexport const { Upload } = window.tus`,
}

const ASSETS = new Map([
  ['/page/icon.svg', ['image/svg+xml', icon]],
  ['/page/style.css', ['text/css', [baseStyle, formsStyle, uploadsStyle].join('\n')]],
  ...Object.entries(SCRIPTS).map(([name, text]): [string, string[]] => [
    `/page/${name}.js`,
    ['text/javascript', text],
  ]),
])

/** The page's files, which reach the browser as they are written, but for where they import from. */
export function assetAt(path: string): Response | undefined {
  const asset = ASSETS.get(path)
  if (asset === undefined) return undefined
  const [type, text] = asset
  const served = text
    .replaceAll("'../../../client/", "'./")
    // A browser remembers a failed import, so another try needs another URL.
    .replace(
      "await import('tus-js-client')",
      "await import('./tus.js').catch(() => import('./tus.js?' + Date.now()))",
    )
  return new Response(served, {
    headers: { 'content-type': `${type}; charset=utf-8`, 'cache-control': 'max-age=60' },
  })
}

// The page works without this script, which only adds to its forms.
import { enhanceRecent } from './recent.js'
import { enhanceUploadForm } from './upload-form.js'

const panel = document.querySelector('#send')
if (panel instanceof HTMLElement) enhanceUploadForm(panel)
if (document.querySelector('#recent')) enhanceRecent()

// The modules that the service's page shares are JavaScript, because it hands them to browsers as they are.
export { type EnhanceOptions, enhanceForm } from './enhance-form.ts'
export { UploadError } from './request.js'
export { type Fields, type UploadOptions, upload } from './upload.js'
export { explain } from './words.js'

// The modules behind this one are JavaScript, because the service's page hands them to browsers as they are.
export { UploadError } from './request.js'
export { type Fields, type UploadOptions, upload } from './upload.js'
export { explain } from './words.js'

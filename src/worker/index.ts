export type { Service, ServiceOptions, Submission, SubmissionFile, Terms, UploadContext } from './options.ts'
export { createService } from './service.ts'

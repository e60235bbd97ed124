export type {
  HookContext,
  Service,
  ServiceOptions,
  ServiceProblem,
  Submission,
  SubmissionFile,
  Terms,
  UploadAnswer,
  UploadContext,
} from './options.ts'
export { createService } from './with-page.ts'
export { createApiService } from './without-page.ts'

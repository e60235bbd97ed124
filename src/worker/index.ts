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
export { createApiService } from './service.ts'
export { createService } from './with-page.ts'

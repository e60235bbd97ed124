export type { Service, ServiceOptions } from './options.ts'
export { createService } from './service.ts'

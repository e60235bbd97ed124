import type { Service, ServiceOptions } from './options.ts'
import { serviceOf } from './service.ts'

/** The same as `createService` with `page: false`, and it lets a bundler leave the page's assets out. */
export function createApiService<Env extends object = object>(
  options: Omit<ServiceOptions<Env>, 'page'> = {},
): Service<Env> {
  return serviceOf(options, undefined)
}

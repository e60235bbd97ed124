// Only this module imports the page, so a bundle that has no `createService` has none of its assets.
import type { Service, ServiceOptions } from './options.ts'
import { assetAt } from './page/assets.ts'
import { PAGE_ROUTES } from './routes/page.ts'
import { serviceOf } from './service.ts'

/** The upload service, as the handlers of a Worker. */
export function createService<Env extends object = object>(options: ServiceOptions<Env> = {}): Service<Env> {
  return serviceOf(options, options.page === false ? undefined : { routes: PAGE_ROUTES, assetAt })
}

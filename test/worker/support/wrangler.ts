import { delimiter, resolve } from 'node:path'

/** For child processes: the project's own wrangler, with each of its calls to the network turned off. */
export const OFFLINE_ENV = {
  ...process.env,
  PATH: `${resolve('node_modules/.bin')}${delimiter}${process.env.PATH}`,
  UPLOAD_TOKEN: undefined,
  WEBHOOK_SECRET: undefined,
  CLOUDFLARE_API_TOKEN: undefined,
  CLOUDFLARE_CF_FETCH_ENABLED: 'false',
  WRANGLER_SEND_METRICS: 'false',
  WRANGLER_SEND_ERROR_REPORTS: 'false',
  WRANGLER_HIDE_BANNER: 'true',
  WRANGLER_NO_SKILLS_UPDATE_PROMPTS: 'true',
}

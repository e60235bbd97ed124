import { keepAlive } from '../runtime.ts'
import type { LogLine } from './log.ts'
import type { Execution, Hooks, Terms } from './options.ts'
import { type Env, readSettings, type Settings } from './settings.ts'

/** Stands for an origin that is not known, so that addresses are given as paths. */
export const NO_ORIGIN = 'http://localhost:0'

/** The `ctx` of a caller that has none to give. */
export const PLATFORM: Execution = { waitUntil: keepAlive }

/** What it takes to give out the service's URLs. */
export interface Site {
  url: URL
  /** Empty, or a path such as `/media`. Every address that the service gives out starts with it. */
  basePath: string
  settings: Settings
}

/** Who sends an upload. */
export interface Uploader {
  /** Tells this uploader from all others. It may hold a secret. */
  credential: string
  terms: Terms
}

/** What a route gets beside the request. */
export interface Context extends Site {
  env: Env
  execution: Execution
  hooks: Hooks
  /** Routes add to it; it is written once, with the response. */
  log: LogLine
  /** Noted as soon as the credential proves genuine, since it also decides how a refusal is answered. */
  uploader?: Uploader
  waitUntil(work: Promise<unknown>): void
}

/** It throws if a setting is wrong. */
export function contextOf(given: Omit<Context, 'settings' | 'waitUntil'>): Context {
  const settings = readSettings(given.env, given.url)
  return { ...given, settings, waitUntil: (work) => given.execution.waitUntil(work) }
}

/** The full URL of one of our routes, such as `/upload`. */
export function addressOf(path: string, { url, basePath }: Pick<Site, 'url' | 'basePath'>): string {
  return (url.origin === NO_ORIGIN ? '' : url.origin) + basePath + path
}

/** Waits for work that must go on even if the client leaves. */
export function seeThrough<T>(work: Promise<T>, { waitUntil }: Context): Promise<T> {
  waitUntil(work.catch(() => {}))
  return work
}

import { existsSync } from 'node:fs'
import { delimiter, join } from 'node:path'
import { type Browser, chromium } from 'playwright-core'

/** Starts the headless Chromium that CHROMIUM names, or else the one on PATH. */
export function launchBrowser(): Promise<Browser> {
  return chromium.launch({
    executablePath: programAt('CHROMIUM', ['chromium', 'chromium-browser', 'google-chrome']),
  })
}

/** Playwright drives only its own build of Firefox, and Puppeteer drives any. */
export async function launchFirefox() {
  const { launch } = await import('puppeteer-core')
  return launch({ browser: 'firefox', executablePath: programAt('FIREFOX', ['firefox-esr', 'firefox']) })
}

function programAt(variable: string, names: string[]): string {
  const folders = (process.env.PATH ?? '').split(delimiter)
  const candidates = names.flatMap((name) => folders.map((folder) => join(folder, name)))
  const path = process.env[variable] || candidates.find(existsSync)
  if (!path) throw new Error(`${names[0]} is not on PATH. Install it, or set ${variable} to its path.`)
  return path
}

import { readFileSync } from 'node:fs'
import process from 'node:process'
import { KIB } from '../content.ts'

export interface Footprint {
  /** The process's resident memory before the upload. */
  beforeBytes: number
  peakBytes: number
}

export const residentBytes = () => process.memoryUsage().rss

/** The kernel's high water mark, which no brief peak escapes, as one could between samples. */
export function peakResidentBytes(): number {
  // On Linux, maxRSS starts at the peak of the parent process.
  if (process.platform !== 'linux') return process.resourceUsage().maxRSS * KIB
  return Number(/VmHWM:\s*(\d+)/.exec(readFileSync('/proc/self/status', 'utf8'))?.[1]) * KIB
}

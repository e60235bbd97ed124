// What a process has used, by the kernel's count.
import { readdirSync, readFileSync } from 'node:fs'
import process from 'node:process'
import { KIB } from '../input/content.ts'

export interface Usage {
  /** Of all threads, in user and kernel mode. */
  cpuMs: number
  residentBytes: number
  /** The high water mark, which no brief peak escapes, as one could between samples. */
  peakBytes: number
}

/** Whether `usageOf` works here. workerd cannot report its own usage. */
export const CAN_WATCH_OTHERS = process.platform === 'linux'

const statusBytes = (pid: number, name: string) =>
  Number(new RegExp(`${name}:\\s*(\\d+)`).exec(readFileSync(`/proc/${pid}/status`, 'utf8'))?.[1]) * KIB

export function ownUsage(): Usage {
  const { user, system } = process.cpuUsage()
  return {
    cpuMs: (user + system) / 1000,
    residentBytes: process.memoryUsage().rss,
    // On Linux, maxRSS starts at the peak of the parent process.
    peakBytes: CAN_WATCH_OTHERS ? statusBytes(process.pid, 'VmHWM') : process.resourceUsage().maxRSS * KIB,
  }
}

const threadCpuMs = (pid: number, thread: number | string) =>
  Number.parseInt(readFileSync(`/proc/${pid}/task/${thread}/schedstat`, 'utf8'), 10) / 1e6

/** The time of the thread that runs JavaScript. It is up to date only while that thread is idle. */
export const mainThreadCpuMs = (pid: number) => threadCpuMs(pid, pid)

export function usageOf(pid: number): Usage {
  if (!CAN_WATCH_OTHERS) return { cpuMs: NaN, residentBytes: NaN, peakBytes: NaN }
  return {
    cpuMs: readdirSync(`/proc/${pid}/task`).reduce((sum, thread) => sum + threadCpuMs(pid, thread), 0),
    residentBytes: statusBytes(pid, 'VmRSS'),
    peakBytes: statusBytes(pid, 'VmHWM'),
  }
}

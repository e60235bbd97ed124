import { type Lap, runLap } from './lap.ts'

// A Worker's clock stands still while it computes, so the caller does the timing.
const stoppedClock = () => 0

export default {
  async fetch(request: Request): Promise<Response> {
    try {
      return Response.json(await runLap((await request.json()) as Lap, stoppedClock))
    } catch (error) {
      return new Response((error as Error).message, { status: 500 })
    }
  },
}

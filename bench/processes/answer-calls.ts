import process from 'node:process'
import { createInterface } from 'node:readline'

/** The far end of `startProcess`: a line of JSON in, a line of JSON out, until the input ends. */
export async function answerCalls<Input>(answer: (input: Input) => unknown): Promise<never> {
  for await (const line of createInterface({ input: process.stdin })) {
    try {
      console.log(JSON.stringify({ result: await answer(JSON.parse(line)) }))
    } catch (error) {
      console.log(JSON.stringify({ error: (error as Error).message }))
    }
  }
  process.exit()
}

import { answerCalls } from '../answer-calls.ts'
import { type Lap, runLap } from './lap.ts'

await answerCalls((lap: Lap) => runLap(lap, () => performance.now()))

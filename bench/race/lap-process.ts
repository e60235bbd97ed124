import { type Lap, runLap } from './lap.ts'

export default (lap: Lap) => runLap(lap, () => performance.now())

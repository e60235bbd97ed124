import { createService } from 'partwise/worker'

export default createService()

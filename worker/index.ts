import { createService } from 'partwise/worker'

export { WebhookOutbox } from 'partwise/worker'

export default createService()

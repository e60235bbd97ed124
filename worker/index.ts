import { createService } from 'partwise/worker'

export { WebhookOutbox } from 'partwise/worker'

const service = createService()

export const { ResumableUpload } = service
export default service

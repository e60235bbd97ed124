import { createService } from 'partwise/worker'

const service = createService()

export const { ResumableUpload, WebhookOutbox } = service
export default service

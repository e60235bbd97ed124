export { withRetries } from '../../retry.ts'

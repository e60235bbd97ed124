export { withRetries as retrying } from '../retry.ts'

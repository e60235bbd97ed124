export { Problem } from '../../http/problem.ts'
export { problemResponse, shownError } from './refusals.ts'

import { describeStore } from './suites/all.ts'

describeStore('S3')
describeStore('R2')

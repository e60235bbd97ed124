import type { SubmissionRecord } from '../storage/record.ts'

/** In the order in which a submission has them. */
export const EVENT_TYPES = ['upload.created', 'upload.deleted'] as const

export type EventType = (typeof EVENT_TYPES)[number]

/** What the outbox keeps of an event. The payload is built for each attempt, so that its links are fresh. */
export interface UploadEvent {
  type: EventType
  timestamp: string
  record: SubmissionRecord
  /** Where the service was reached, for those links. */
  origin: string
  basePath: string
}

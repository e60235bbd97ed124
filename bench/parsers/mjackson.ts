import { getMultipartBoundary, MultipartParser } from '@mjackson/multipart-parser'
import { wholeParts } from './whole-parts.ts'

export const mjacksonParts = wholeParts({ MultipartParser, getMultipartBoundary })

import type { FastifyBaseLogger } from 'fastify';
import { type ErrorCode, ServiceError } from '../errors.ts';

export const STATUS_OF: Record<ErrorCode, number> = {
  BAD_USER_INPUT: 400,
  UNAUTHENTICATED: 401,
  FORBIDDEN: 403,
  NOT_FOUND: 404,
  ALREADY_EXISTS: 409,
  RATE_LIMITED: 429,
  INTERNAL_SERVER_ERROR: 500,
  UNAVAILABLE: 503,
};

const OUTAGE_LOG_INTERVAL_MS = 1000;
let outageLoggedAt = Number.NEGATIVE_INFINITY;

/** What the caller may know of an error. The rest goes to the log. */
export function toServiceError(error: unknown, logger: FastifyBaseLogger): ServiceError {
  if (!(error instanceof ServiceError)) {
    logger.error({ err: error }, 'A request failed');
    return new ServiceError('INTERNAL_SERVER_ERROR', "Something went wrong. The server's log has the cause.");
  }
  // An outage fails every request; a line for each would bury the log.
  if (error.code === 'UNAVAILABLE' && performance.now() - outageLoggedAt > OUTAGE_LOG_INTERVAL_MS) {
    outageLoggedAt = performance.now();
    logger.warn({ err: error.cause ?? error }, 'Answering 503');
  }
  return error;
}

export function retryHeaders({ details }: ServiceError): Record<string, string> {
  return details.retryAfterSeconds === undefined ? {} : { 'retry-after': String(details.retryAfterSeconds) };
}

/** Fastify's own messages can quote the request, so these stand in for them. */
const REQUEST_FAULTS: Record<string, string> = {
  FST_ERR_CTP_BODY_TOO_LARGE: 'The request body is too large: at most 1 MB, or 16 MB for an import.',
  FST_ERR_CTP_INVALID_MEDIA_TYPE: 'The request body has an unsupported Content-Type. Send application/json.',
  FST_ERR_CTP_EMPTY_JSON_BODY: 'The request body is empty.',
  FST_ERR_CTP_INVALID_JSON_BODY: 'The request body is not valid JSON.',
  FST_ERR_CTP_INVALID_CONTENT_LENGTH: 'The request body is not UTF-8, or not as long as its Content-Length.',
  FST_ERR_BAD_URL: 'The URL is not validly percent-encoded.',
};

export interface Failure {
  status: number;
  error: ServiceError;
}

/** Any error that ends an HTTP request, Fastify's included. */
export function toFailure(thrown: unknown, logger: FastifyBaseLogger): Failure {
  const { statusCode = 500, code = '' } = Object(thrown) as { statusCode?: number; code?: string };
  if (statusCode >= 400 && statusCode < 500) {
    const message = REQUEST_FAULTS[code] ?? 'The request is malformed.';
    return { status: statusCode, error: new ServiceError('BAD_USER_INPUT', message) };
  }
  const error = toServiceError(thrown, logger);
  return { status: STATUS_OF[error.code], error };
}

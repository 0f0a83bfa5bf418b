export type ErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'BAD_USER_INPUT'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'RATE_LIMITED'
  | 'UNAVAILABLE'
  | 'INTERNAL_SERVER_ERROR';

export interface ErrorDetails {
  /** The input that was wrong. */
  field?: string;
  retryAfterSeconds?: number;
}

/** An error whose message is safe to show to the caller. Every other error is masked. */
export class ServiceError extends Error {
  override readonly name = 'ServiceError';
  readonly code: ErrorCode;
  readonly details: ErrorDetails;

  constructor(code: ErrorCode, message: string, details: ErrorDetails = {}, options?: ErrorOptions) {
    super(message, options);
    this.code = code;
    this.details = details;
  }
}

/** A fault that only the operator can mend, told in one line. */
export class OperatorError extends Error {
  override readonly name = 'OperatorError';
}

/** `problem` continues a sentence that starts with the field's name. It never quotes the value. */
export function badInput(field: string, problem: string): ServiceError {
  return new ServiceError('BAD_USER_INPUT', `${field} ${problem}.`, { field });
}

export function unavailable(reason: string, cause?: unknown): ServiceError {
  return new ServiceError('UNAVAILABLE', `${reason} Try again shortly.`, { retryAfterSeconds: 1 }, { cause });
}

export function rateLimited(reason: string, retryAfterSeconds: number): ServiceError {
  return new ServiceError('RATE_LIMITED', `${reason} Try again in ${retryAfterSeconds} s.`, {
    retryAfterSeconds,
  });
}

export function hasCode(error: unknown, code: ErrorCode): error is ServiceError {
  return error instanceof ServiceError && error.code === code;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** Why a call failed. The last five are raised by the SDK and the rest by the server. */
export type TickgateErrorCode =
  | 'UNAUTHENTICATED'
  | 'FORBIDDEN'
  | 'BAD_USER_INPUT'
  | 'NOT_FOUND'
  | 'ALREADY_EXISTS'
  | 'RATE_LIMITED'
  | 'UNAVAILABLE'
  | 'INTERNAL_SERVER_ERROR'
  | 'INVALID_OPTIONS'
  | 'NETWORK_ERROR'
  | 'TIMEOUT'
  | 'ABORTED'
  | 'UNEXPECTED_RESPONSE';

export interface TickgateErrorDetails {
  status?: number | undefined;
  field?: string | undefined;
  retryAfterSeconds?: number | undefined;
}

const BRAND = Symbol.for('tickgate.error');

/**
 * Every failure of a call. It holds no variables, credentials, request or response, so it is safe to log.
 * A refused code is not a failure: `validateCode` resolves with `valid: false`.
 *
 * @example
 * if (error instanceof TickgateError && error.code === 'ALREADY_EXISTS') showSettings();
 */
export class TickgateError extends Error {
  override readonly name = 'TickgateError';
  readonly code: TickgateErrorCode;
  /** The HTTP status, if there was a response. */
  readonly status: number | undefined;
  /** The input field that was refused. */
  readonly field: string | undefined;
  /** How long the server asks you to wait before trying again. */
  readonly retryAfterSeconds: number | undefined;

  constructor(code: TickgateErrorCode, message: string, details: TickgateErrorDetails = {}) {
    super(message);
    this.code = code;
    this.status = details.status;
    this.field = details.field;
    this.retryAfterSeconds = details.retryAfterSeconds;
    Object.defineProperty(this, BRAND, { value: true });
  }

  /** Keeps `instanceof` true in a program that loads both the ES module and the CommonJS build. */
  static override [Symbol.hasInstance](value: unknown): boolean {
    return typeof value === 'object' && value !== null && BRAND in value;
  }
}

export function invalidOptions(message: string, field?: string): TickgateError {
  return new TickgateError('INVALID_OPTIONS', message, { field });
}

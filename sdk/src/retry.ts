import { TickgateError, type TickgateErrorCode } from './error.ts';

export interface RetryPolicy {
  maxRetries: number;
  /** No attempt starts later than this after the first. */
  windowMs: number;
  signal: AbortSignal | undefined;
}

const TRANSIENT = new Set<TickgateErrorCode>(['NETWORK_ERROR', 'TIMEOUT', 'UNAVAILABLE', 'RATE_LIMITED']);
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 5_000;
/** Someone may be waiting at a login form, so a longer Retry-After goes to the caller. */
const LONGEST_RETRY_AFTER_SECONDS = 10;

export function isTransient(error: unknown): error is TickgateError {
  return error instanceof TickgateError && TRANSIENT.has(error.code);
}

export async function withRetries<T>(attempt: () => Promise<T>, policy: RetryPolicy): Promise<T> {
  const deadline = performance.now() + policy.windowMs;
  for (let retries = 0; ; retries++) {
    try {
      return await attempt();
    } catch (error) {
      if (!isTransient(error)) throw error;
      const askedSeconds = error.retryAfterSeconds ?? 0;
      const delayMs = askedSeconds * 1000 + backoffMs(retries);
      const tooLate = askedSeconds > LONGEST_RETRY_AFTER_SECONDS || performance.now() + delayMs > deadline;
      if (retries >= policy.maxRetries || tooLate) throw error;
      await pause(delayMs, policy.signal);
    }
  }
}

/** Doubles with each retry. Half of it is random, so callers that failed together return apart. */
export function backoffMs(retries: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** retries, LONGEST_BACKOFF_MS) * (0.5 + Math.random() / 2);
}

/** Ends early on abort, which the next attempt then reports. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => {
    const finish = (): void => {
      clearTimeout(timer);
      signal?.removeEventListener('abort', finish);
      resolve();
    };
    const timer = setTimeout(finish, signal?.aborted ? 0 : ms);
    signal?.addEventListener('abort', finish);
  });
}

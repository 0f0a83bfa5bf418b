import type { CallLimits } from './connection.ts';
import { TickgateError, type TickgateErrorCode } from './error.ts';

const TRANSIENT = new Set<TickgateErrorCode>(['NETWORK_ERROR', 'TIMEOUT', 'UNAVAILABLE', 'RATE_LIMITED']);
const FIRST_BACKOFF_MS = 250;
const LONGEST_BACKOFF_MS = 5_000;
/** Someone may be waiting at a login form, so a longer Retry-After goes to the caller. */
const LONGEST_RETRY_AFTER_SECONDS = 10;

export function isTransient(error: unknown): error is TickgateError {
  return error instanceof TickgateError && TRANSIENT.has(error.code);
}

/** No try starts later than `windowMs` after the first. */
export async function withRetries<T>(
  tryOnce: () => Promise<T>,
  limits: CallLimits,
  windowMs: number,
): Promise<T> {
  const deadline = performance.now() + windowMs;
  for (let retries = 0; ; retries++) {
    try {
      return await tryOnce();
    } catch (error) {
      if (!isTransient(error)) throw error;
      const askedSeconds = error.retryAfterSeconds ?? 0;
      const delayMs = askedSeconds * 1000 + backoffMs(retries);
      const tooLate = askedSeconds > LONGEST_RETRY_AFTER_SECONDS || performance.now() + delayMs > deadline;
      if (retries >= limits.maxRetries || tooLate) throw error;
      await pause(delayMs, limits.signal);
    }
  }
}

/** Doubles with each retry. Half of it is random, so callers that failed together return apart. */
export function backoffMs(retries: number): number {
  return Math.min(FIRST_BACKOFF_MS * 2 ** retries, LONGEST_BACKOFF_MS) * (0.5 + Math.random() / 2);
}

/** Ends early on abort, which the next try then reports. */
export function pause(ms: number, signal: AbortSignal | undefined): Promise<void> {
  return new Promise((resolve) => onTimeoutOrAbort(signal?.aborted ? 0 : ms, signal, resolve));
}

/** Calls back once, for whichever comes first, unless the function that it returns is called before. */
export function onTimeoutOrAbort(
  ms: number,
  signal: AbortSignal | undefined,
  callback: () => void,
): () => void {
  const stop = (): void => {
    clearTimeout(timer);
    signal?.removeEventListener('abort', fire);
  };
  const fire = (): void => {
    stop();
    callback();
  };
  const timer = setTimeout(fire, ms);
  signal?.addEventListener('abort', fire);
  return stop;
}

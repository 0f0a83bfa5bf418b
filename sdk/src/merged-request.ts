import { type CallLimits, type Connection, callSettings } from './connection.ts';
import { TickgateError, type TickgateErrorCode } from './error.ts';
import type { AttemptResult } from './generated/types.ts';
import type { Variables } from './operation.ts';
import { isTransient, onTimeoutOrAbort } from './retry.ts';
import { cancelled, postOnce, timedOut } from './transport.ts';

/** The first try of one `validateCode` call. */
export interface GatheredCall {
  attempt: Variables;
  limits: CallLimits;
  /** When the server may have forgotten its `requestId`, by `performance.now()`. */
  repeatUntil: number;
  /** With the `data` that the call would have got alone, or with nothing if it must now go alone. */
  resolve(data?: object): void;
  reject(error: unknown): void;
}

function settle({ resolve, reject }: GatheredCall, result: AttemptResult | null | undefined): void {
  const { validation, error } = result ?? {};
  if (error) {
    const { code, message, field, retryAfterSeconds } = error;
    const details = { field: field ?? undefined, retryAfterSeconds: retryAfterSeconds ?? undefined };
    const status = code === 'UNAVAILABLE' ? 503 : 200;
    reject(new TickgateError(code as TickgateErrorCode, message, { status, ...details }));
  } else if (validation) resolve({ validateCode: validation });
  else reject(mismatch());
}

function mismatch(): TickgateError {
  return new TickgateError('UNEXPECTED_RESPONSE', 'The answer does not have one result for each attempt.');
}

/**
 * A proxy may refuse or cut a request for its size, or for one call in it, and can do so in any way. So the
 * failure is no call's own, unless it asks for a wait. If the server has judged a call, its `requestId` gets
 * the same answer again.
 */
function sendAloneOrFail(waiting: Set<GatheredCall>, error: unknown): void {
  const asksToWait = isTransient(error) && error.retryAfterSeconds !== undefined;
  for (const { repeatUntil, resolve, reject } of waiting) {
    if (!asksToWait && performance.now() < repeatUntil) resolve();
    else reject(error instanceof TickgateError ? new TickgateError(error.code, error.message, error) : error);
  }
}

/** Settles every call, and never rejects itself. */
export async function sendTogether(
  connection: Connection,
  document: string,
  all: GatheredCall[],
): Promise<void> {
  for (const { limits, reject } of all) if (limits.signal?.aborted) reject(cancelled());
  const calls = all.filter(({ limits }) => !limits.signal?.aborted);
  if (calls.length < 2) return calls[0]?.resolve();

  const waiting = new Set(calls);
  const request = new AbortController();
  // Each call has its own time-out and signal, and the request ends when none waits.
  const watchers = calls.map((call) => {
    const { timeoutMs, signal } = call.limits;
    return onTimeoutOrAbort(timeoutMs, signal, () => {
      call.reject(signal?.aborted ? cancelled() : timedOut(connection, timeoutMs));
      waiting.delete(call);
      if (waiting.size === 0) request.abort();
    });
  });
  try {
    const timeoutMs = Math.max(...calls.map(({ limits }) => limits.timeoutMs));
    const settings = callSettings(connection, { timeoutMs, signal: request.signal });
    const variables = { input: { attempts: calls.map(({ attempt }) => attempt) } };
    const data = await postOnce(connection, JSON.stringify({ query: document, variables }), settings);
    const results: unknown = Reflect.get(data, 'validateCodes');
    // Only its place says whose a result is, so a list of another length must let nobody in.
    if (!Array.isArray(results) || results.length !== calls.length) throw mismatch();
    for (const [index, call] of calls.entries()) settle(call, results[index]);
  } catch (error) {
    sendAloneOrFail(waiting, error);
  } finally {
    for (const stopWatching of watchers) stopWatching();
  }
}

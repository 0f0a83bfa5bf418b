import { type CallSettings, type Connection, callSettings } from './connection.ts';
import { TickgateError } from './error.ts';
import type { RequestOptions } from './options.ts';
import { readData } from './response.ts';
import { withRetries } from './retry.ts';

export interface Call {
  document: string;
  variables: object | undefined;
  /** For how long the call is safe to repeat; 0 if it is not. */
  repeatableForMs: number;
}

/** Sends a GraphQL document and resolves to its `data`. */
export async function send(
  connection: Connection,
  call: Call,
  options: RequestOptions = {},
): Promise<object> {
  const settings = callSettings(connection, options);
  const body = serialize(call);
  return withRetries(() => attempt(connection, body, settings), {
    maxRetries: settings.maxRetries,
    windowMs: call.repeatableForMs,
    signal: settings.signal,
  });
}

function serialize({ document, variables }: Call): string {
  try {
    return JSON.stringify({ query: document, variables }, refuseLossyValues);
  } catch {
    throw new TickgateError(
      'BAD_USER_INPUT',
      'An argument cannot be sent as JSON: an invalid Date, NaN, a BigInt or a circular object.',
    );
  }
}

/** JSON would send these as null, and a key with a mistyped `expiresAt` would never expire. */
function refuseLossyValues(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const original = this[key];
  const numeric = original instanceof Date ? original.getTime() : original;
  if (typeof numeric === 'number' && !Number.isFinite(numeric)) throw new RangeError();
  return value;
}

async function attempt(connection: Connection, body: string, settings: CallSettings): Promise<object> {
  const { endpoint, credentials, fetch = globalThis.fetch } = connection;
  const { headers, timeoutMs, signal } = settings;
  const controller = new AbortController();
  const abort = (): void => controller.abort();
  const timer = setTimeout(abort, timeoutMs);
  signal?.addEventListener('abort', abort);

  let response: Response;
  let text: string;
  try {
    signal?.throwIfAborted();
    response = await fetch(endpoint, {
      method: 'POST',
      headers: Object.fromEntries(headers),
      body,
      signal: controller.signal,
      // Following a redirect would hand the code or password to another address.
      redirect: 'manual',
      ...(credentials && { credentials }),
    });
    text = await response.text();
  } catch (error) {
    if (signal?.aborted) throw new TickgateError('ABORTED', 'The call was cancelled through its signal.');
    const { origin } = new URL(endpoint);
    throw controller.signal.aborted
      ? new TickgateError('TIMEOUT', `Tickgate at ${origin} did not answer within ${timeoutMs} ms.`)
      : new TickgateError(
          'NETWORK_ERROR',
          `The connection to Tickgate at ${origin} failed${systemCode(error)}.`,
        );
  } finally {
    clearTimeout(timer);
    signal?.removeEventListener('abort', abort);
  }
  return readData(response, text);
}

/** Such as " (ECONNREFUSED)". The error itself is dropped: a replaced `fetch` may hang the request on it. */
function systemCode(error: unknown): string {
  const { code, cause } = Object(error);
  const found = cause?.code ?? code;
  return typeof found === 'string' && /^[A-Z][A-Z_]+$/.test(found) ? ` (${found})` : '';
}

import { type CallSettings, type Connection, callSettings } from './connection.ts';
import { TickgateError } from './error.ts';
import type { RequestOptions } from './options.ts';
import { dataOf, parseBody } from './response.ts';
import { onTimeoutOrAbort, withRetries } from './retry.ts';

export interface Call {
  document: string;
  variables: object | undefined;
  extensions?: object;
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
  return withRetries(() => postOnce(connection, body, settings), settings, call.repeatableForMs);
}

export function serialize({ document, variables, extensions }: Omit<Call, 'repeatableForMs'>): string {
  return serializeJson({ query: document, variables, extensions });
}

export function serializeJson(value: object): string {
  try {
    return JSON.stringify(value, refuseLossyValues);
  } catch (error) {
    if (error instanceof TickgateError) throw error;
    throw new TickgateError(
      'BAD_USER_INPUT',
      'An argument cannot be sent as JSON, such as a circular object.',
    );
  }
}

/** JSON would drop these or send them as null, and a key with a mistyped `expiresAt` would never expire. */
function refuseLossyValues(this: Record<string, unknown>, key: string, value: unknown): unknown {
  const isLost =
    value === undefined || value === null
      ? this[key] !== value
      : ['function', 'symbol', 'bigint'].includes(typeof value) ||
        (typeof value === 'number' && !Number.isFinite(value));
  if (!isLost) return value;
  const field = Array.isArray(this) ? undefined : key;
  throw new TickgateError(
    'BAD_USER_INPUT',
    `${field ?? 'An item of a list'} cannot be sent as JSON: it is an invalid date, NaN, a BigInt or a function.`,
    { field },
  );
}

export async function postOnce(
  connection: Connection,
  body: string,
  settings: CallSettings,
): Promise<object> {
  const request = new HttpRequest(connection, settings);
  const [response, text] = await request.within(settings.timeoutMs, async () => {
    const response = await request.post(body);
    return [response, await response.text()] as const;
  });
  return dataOf(response, parseBody(text));
}

/** One HTTP request and its answer. Whatever goes wrong in it becomes a `TickgateError`. */
export class HttpRequest {
  readonly #connection: Connection;
  readonly #settings: CallSettings;
  readonly #controller = new AbortController();

  constructor(connection: Connection, settings: CallSettings) {
    this.#connection = connection;
    this.#settings = settings;
  }

  readonly end = (): void => this.#controller.abort();

  post(body: string): Promise<Response> {
    const { endpoint, credentials, fetch = globalThis.fetch } = this.#connection;
    return fetch(endpoint, {
      method: 'POST',
      headers: Object.fromEntries(this.#settings.headers),
      body,
      signal: this.#controller.signal,
      // Following a redirect would hand the code or password to another address.
      redirect: 'manual',
      ...(credentials && { credentials }),
    });
  }

  throwIfCancelled(): void {
    if (this.#settings.signal?.aborted) throw cancelled();
  }

  async within<T>(timeoutMs: number, step: () => Promise<T>): Promise<T> {
    this.throwIfCancelled();
    const stopWatching = onTimeoutOrAbort(timeoutMs, this.#settings.signal, this.end);
    try {
      return await step();
    } catch (error) {
      this.throwIfCancelled();
      if (this.#controller.signal.aborted) throw timedOut(this.#connection, timeoutMs);
      const message = `The connection to ${serverOf(this.#connection)} failed${systemCode(error)}.`;
      throw new TickgateError('NETWORK_ERROR', message);
    } finally {
      stopWatching();
    }
  }
}

const serverOf = ({ endpoint }: Connection): string => `Tickgate at ${new URL(endpoint).origin}`;

export function timedOut(connection: Connection, timeoutMs: number): TickgateError {
  return new TickgateError('TIMEOUT', `${serverOf(connection)} did not answer within ${timeoutMs} ms.`);
}

export function cancelled(): TickgateError {
  return new TickgateError('ABORTED', 'The call was cancelled through its signal.');
}

/** Such as " (ECONNREFUSED)". The error itself is dropped: a replaced `fetch` may hang the request on it. */
function systemCode(error: unknown): string {
  const { code, cause } = Object(error);
  const found = cause?.code ?? code;
  return typeof found === 'string' && /^[A-Z][A-Z_]+$/.test(found) ? ` (${found})` : '';
}

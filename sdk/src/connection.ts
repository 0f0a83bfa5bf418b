import { setEndUser } from './end-user.ts';
import { invalidOptions, TickgateError } from './error.ts';
import type { RequestOptions, TickgateOptions, UncheckedOptions } from './options.ts';
import { unsetAddressState, unsetMessage, unsetState } from './unset.ts';

/** The client's options, checked. */
export interface Connection extends Pick<TickgateOptions, 'fetch' | 'credentials'> {
  endpoint: string;
  credential: string | undefined;
  /** Says which credential was given without a value. Signing in needs none, so that is no error yet. */
  unsetCredential: string | undefined;
  defaults: RequestOptions;
}

export interface CallLimits {
  timeoutMs: number;
  maxRetries: number;
  signal: AbortSignal | undefined;
}

export interface CallSettings extends CallLimits {
  headers: Headers;
}

/** Timers fire at once when given more. */
const LONGEST_TIMEOUT_MS = 2 ** 31 - 1;

export function createConnection(options: UncheckedOptions): Connection {
  const { timeoutMs, maxRetries, headers, fetch, credentials } = options;
  const connection = {
    endpoint: graphqlEndpoint(options.url),
    credential: readCredential(options),
    unsetCredential: describeUnsetCredential(options),
    defaults: { timeoutMs, maxRetries, headers },
    fetch,
    credentials,
  };
  // Bad defaults should fail now, not on the first call.
  callSettings(connection, {});
  return connection;
}

export function callLimits({ defaults }: Connection, options: RequestOptions): CallLimits {
  const timeoutMs = options.timeoutMs ?? defaults.timeoutMs ?? 10_000;
  const maxRetries = options.maxRetries ?? defaults.maxRetries ?? 2;
  if (!(timeoutMs > 0 && timeoutMs <= LONGEST_TIMEOUT_MS)) {
    throw invalidOptions(`timeoutMs must be from 1 to ${LONGEST_TIMEOUT_MS}.`);
  }
  if (!Number.isInteger(maxRetries) || maxRetries < 0)
    throw invalidOptions('maxRetries must be a whole number from 0.');
  return { timeoutMs, maxRetries, signal: options.signal };
}

export function callSettings(connection: Connection, options: RequestOptions): CallSettings {
  const { credential, defaults } = connection;
  const limits = callLimits(connection, options);
  const headers = new Headers({
    accept: 'application/graphql-response+json, application/json',
    'content-type': 'application/json',
  });
  if (credential) headers.set('authorization', `Bearer ${credential}`);
  for (const [name, value] of [defaults, options].flatMap((source) => Object.entries(source.headers ?? {}))) {
    try {
      headers.set(name, value);
    } catch {
      // The runtime's own error quotes the value.
      throw invalidOptions('A name or value in headers has a character that HTTP does not allow.');
    }
  }
  setEndUser(headers, defaults);
  setEndUser(headers, options);
  return { ...limits, headers };
}

/** The server can only say that a credential is missing. This says which option should have held it. */
export function nameUnsetCredential(
  connection: Connection,
  error: unknown,
  options: RequestOptions = {},
): unknown {
  const { unsetCredential } = connection;
  if (!unsetCredential || !(error instanceof TickgateError) || error.code !== 'UNAUTHENTICATED') return error;
  if (callSettings(connection, options).headers.has('authorization')) return error;
  return new TickgateError(error.code, `${unsetCredential} The server said: ${error.message}`, error);
}

function describeUnsetCredential(options: UncheckedOptions): string | undefined {
  for (const name of ['apiKey', 'token'] as const) {
    const state = name in options && unsetState(options[name]);
    if (state) return unsetMessage(`createTickgate's ${name}`, state);
  }
  return undefined;
}

function graphqlEndpoint(address: string | URL | undefined): string {
  const state = unsetAddressState(address);
  if (state) throw invalidOptions(unsetMessage("createTickgate's url", state));
  const page = globalThis.location?.href;
  const url = address && URL.canParse(address, page) ? new URL(address, page) : undefined;
  if (url?.protocol !== 'http:' && url?.protocol !== 'https:') {
    throw invalidOptions('url must start with http:// or https://, as in http://127.0.0.1:8080.');
  }
  if (url.username || url.password)
    throw invalidOptions('url must not hold a user name or password. Use headers.');
  url.pathname = url.pathname.replace(/(\/graphql)?\/*$/, '/graphql');
  url.hash = '';
  return url.href;
}

function readCredential(options: UncheckedOptions): string | undefined {
  const [apiKey, token] = [options.apiKey, options.token].map((value) =>
    unsetState(value) ? undefined : value,
  );
  if (apiKey && token) throw invalidOptions('Give apiKey or token, not both.');
  // A key read from a file ends in a line break.
  const credential = (apiKey || token)?.trim();
  if (credential && /[^!-~]/.test(credential)) {
    throw invalidOptions(
      `${apiKey ? 'apiKey' : 'token'} has a space or a character that is not ASCII. Copy it again.`,
    );
  }
  return credential || undefined;
}

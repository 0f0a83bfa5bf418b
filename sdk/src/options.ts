import type { TickgateError } from './error.ts';
import { ANY, FLAG, FUNCTION, type OptionRules, RECORD, rule, TEXT } from './mistakes.ts';

/** The person that a call is made for. It is only for the log: no value here can fail a call. */
export interface EndUser {
  /** Such as Express's `request.ip`. */
  ipAddress?: string | null | undefined;
  /** The `User-Agent` header of the user's request. */
  userAgent?: string | null | undefined;
}

/** Settings for one call. Each overrides the one given to `createTickgate`. */
export interface RequestOptions extends SendOptions, EndUser {
  /** Cancels the call, its retries and its further pages, with the error code `ABORTED`. */
  signal?: AbortSignal | undefined;
}

/** Settings for a live stream. Once it has reached the server, it reconnects for as long as it takes. */
export interface StreamOptions extends RequestOptions {
  /** Called whenever the stream is connected, also after a cut. */
  onConnect?: (() => void) | undefined;
  /** Called before each wait to reconnect, with the reason. */
  onDisconnect?: ((reason: TickgateError) => void) | undefined;
  /**
   * Called when the stream has moved past events that its filter leaves out, once every earlier event has
   * been taken. If you store cursors, store this one too: retention may pass that of your last event.
   */
  onProgress?: ((cursor: string) => void) | undefined;
}

interface SendOptions {
  /**
   * How long one attempt may take, from connecting to the last byte.
   * @defaultValue `10000`
   */
  timeoutMs?: number | undefined;
  /**
   * How often a failed call is repeated, if it is safe to repeat: a query, or a mutation with a `requestId`.
   * @defaultValue `2`
   */
  maxRetries?: number | undefined;
  /** Extra request headers. */
  headers?: Record<string, string> | undefined;
}

/** What `createTickgate` takes: `url` may come straight from the environment, and throws if it is unset. */
export interface UncheckedOptions extends Omit<TickgateOptions, 'url'> {
  /** The server's address, with or without `/graphql`. In a browser it may be relative to the page. */
  url: string | URL | undefined;
}

/** Where the server is, and how to call it. */
export interface TickgateOptions extends SendOptions {
  /** The server's address, with or without `/graphql`. In a browser it may be relative to the page. */
  url: string | URL;
  /** An API key (`tg_…`). Keep it on your backend. */
  apiKey?: string | undefined;
  /** In place of `apiKey`: a token from `login` or `exchangeApiKey`. */
  token?: string | undefined;
  /** Replaces the global `fetch`, for a proxy, tracing or tests. It must honor `init.signal`. */
  fetch?: ((url: string, init: RequestInit) => Promise<Response>) | undefined;
  /**
   * Whether `validateCode` calls that are made while others are in flight may share a request. Set it to
   * `true` if your `fetch` treats all calls alike. In Cloudflare Workers they never do.
   * @defaultValue `true` with a credential and the runtime's own `fetch`, and otherwise `false`
   */
  mergeCalls?: boolean | undefined;
  /** Whether a browser sends cookies, as in `fetch`. */
  credentials?: 'omit' | 'same-origin' | 'include' | undefined;
}

export const END_USER_OPTIONS: OptionRules<EndUser> = { ipAddress: ANY, userAgent: ANY };

const SEND_OPTIONS: OptionRules<SendOptions> = { timeoutMs: ANY, maxRetries: ANY, headers: RECORD };

export const REQUEST_OPTIONS: OptionRules<RequestOptions> = {
  ...SEND_OPTIONS,
  ...END_USER_OPTIONS,
  signal: rule('an AbortSignal', (value) => typeof Object(value).addEventListener === 'function'),
};

export const STREAM_OPTIONS: OptionRules<StreamOptions> = {
  ...REQUEST_OPTIONS,
  onConnect: FUNCTION,
  onDisconnect: FUNCTION,
  onProgress: FUNCTION,
};

export const TICKGATE_OPTIONS: OptionRules<TickgateOptions> = {
  url: ANY,
  apiKey: TEXT,
  token: TEXT,
  ...SEND_OPTIONS,
  fetch: FUNCTION,
  mergeCalls: FLAG,
  credentials: rule('omit, same-origin or include', (value) =>
    /^(omit|same-origin|include)$/.test(`${value}`),
  ),
};

import { type Connection, callLimits } from './connection.ts';
import { cleanEndUser, END_USER_FIELDS } from './end-user.ts';
import { type GatheredCall, sendTogether } from './merged-request.ts';
import type { Variables } from './operation.ts';
import type { RequestOptions } from './options.ts';
import { withRetries } from './retry.ts';
import { hasBuiltInFetch, isolatesRequests } from './runtime.ts';
import { type Call, send } from './transport.ts';

/** Half of what the server takes, so that it reads one request while it judges another. */
const MAX_MERGED = 128;
const MAX_TEXT_LENGTH = 1024;
const TEXTS = new Set(['clientId', 'code', 'requestId', ...END_USER_FIELDS]);

/** The calls that have the same headers. It exists while any of them is under way. */
interface CallGroup {
  requests: number;
  gathered: GatheredCall[];
}

/** Taken now, so that a test's fake timers cannot hold calls back. */
const immediate: (callback: () => void) => void = Reflect.get(globalThis, 'setImmediate');

/** Calls back when the present pass of the event loop ends. */
function atEndOfPass(callback: () => void): void {
  try {
    immediate(callback);
  } catch {
    // Browsers have none, and some edge runtimes have one that throws.
    queueMicrotask(callback);
  }
}

/** GraphQL refuses a whole request for one value of the wrong type, so such a call must travel alone. */
function isWellFormed(input: Variables): boolean {
  for (const name in input) {
    const value = input[name];
    if (value === undefined) continue;
    const isText = TEXTS.has(name) && typeof value === 'string' && value.length <= MAX_TEXT_LENGTH;
    if (!isText && !(name === 'remember' && typeof value === 'boolean')) return false;
  }
  return input.clientId !== undefined && input.code !== undefined;
}

/** The input with the end user whom a lone call names in its headers. Nothing, if the call cannot be merged. */
function toAttempt(
  input: Variables,
  defaults: RequestOptions,
  options: RequestOptions,
): Variables | undefined {
  const attempt = { ...input };
  for (const field of END_USER_FIELDS) {
    const inHeader = cleanEndUser(options[field]) ?? cleanEndUser(defaults[field]);
    attempt[field] ??= inHeader;
    // The server falls back on the header if it cannot read the input.
    if (inHeader !== undefined && attempt[field] !== inHeader) return undefined;
  }
  attempt.remember ??= undefined;
  return isWellFormed(attempt) ? attempt : undefined;
}

/** Whatever else sees a request may add to it from the caller's async context, such as a tenant's credential. */
function isSentUnchanged({ fetch, credential }: Connection, headers: RequestOptions['headers']): boolean {
  if (fetch || !hasBuiltInFetch()) return false;
  // Without one, something beneath `fetch` must be adding it.
  return Boolean(credential) || Object.keys(headers ?? {}).some((name) => /^authorization$/i.test(name));
}

export function createMerger(mergeCalls: boolean | undefined): Merger | undefined {
  return mergeCalls === false || isolatesRequests() ? undefined : new Merger(mergeCalls === true);
}

/**
 * Lets one credential's `validateCode` calls share requests. A lone call leaves at once. While a request is
 * under way, the calls of one pass of the event loop leave together when that pass ends. No call ever waits
 * for another's answer, so a request that hangs holds nobody back.
 */
export class Merger {
  readonly #groups = new Map<string, CallGroup>();
  readonly #trustsFetch: boolean;

  constructor(trustsFetch: boolean) {
    this.#trustsFetch = trustsFetch;
  }

  /** Like `send`. `document` is that of `validateCodes`. */
  send(connection: Connection, call: Call, document: string, given: RequestOptions = {}): Promise<object> {
    const { defaults } = connection;
    // Copied, since the caller may change them before the call leaves.
    const headers = (defaults.headers || given.headers) && { ...defaults.headers, ...given.headers };
    const attempt =
      (this.#trustsFetch || isSentUnchanged(connection, headers)) &&
      toAttempt((call.variables as { input: Variables }).input, defaults, given);
    if (!attempt) return send(connection, call, given);

    const limits = callLimits(connection, given);
    const repeatUntil = performance.now() + call.repeatableForMs;
    const options = { ...given, headers };
    const key = headers ? JSON.stringify(headers) : '';
    const alone = (): Promise<object> =>
      this.#sendCounted(key, () => send(connection, { ...call, repeatableForMs: 0 }, options));
    let tries = 0;
    const tryOnce = (): Promise<object> => {
      const group = this.#groups.get(key);
      // A retry goes alone, in case the shared request was what failed.
      if (tries++ > 0 || !group) return alone();
      return new Promise<object | undefined>((resolve, reject) => {
        if (group.gathered.push({ attempt, limits, repeatUntil, resolve, reject }) > 1) return;
        group.requests++;
        atEndOfPass(() => this.#sendGroup(key, group, { ...connection, defaults: { headers } }, document));
      }).then((data) => data ?? alone());
    };
    return withRetries(tryOnce, limits, call.repeatableForMs);
  }

  async #sendCounted(key: string, request: () => Promise<object>): Promise<object> {
    const group = this.#groups.get(key) ?? { requests: 0, gathered: [] };
    this.#groups.set(key, group);
    group.requests++;
    try {
      return await request();
    } finally {
      this.#endRequest(key, group);
    }
  }

  async #sendGroup(key: string, group: CallGroup, connection: Connection, document: string): Promise<void> {
    const calls = group.gathered.splice(0);
    const size = Math.ceil(calls.length / Math.ceil(calls.length / MAX_MERGED));
    const requests: Promise<void>[] = [];
    while (calls.length > 0) requests.push(sendTogether(connection, document, calls.splice(0, size)));
    await Promise.all(requests);
    // Those who were answered together often call again together.
    atEndOfPass(() => this.#endRequest(key, group));
  }

  #endRequest(key: string, group: CallGroup): void {
    if (--group.requests === 0) this.#groups.delete(key);
  }
}

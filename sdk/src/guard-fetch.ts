import { TOTP, URI } from 'otpauth/slim';
import { invalidOptions } from './error.ts';
import { CODE_HEADER, type RefusalBody, TIME_HEADER } from './guard/protocol.ts';
import { ANY, checkOptions, FUNCTION, type OptionRules, rule } from './mistakes.ts';
import { unsetAddressState, unsetMessage, unsetState } from './unset.ts';

export type { RefusalBody, RefusalReason } from './guard/protocol.ts';

export interface GuardedFetchOptions {
  /** From the enrollment of the session's client. Keep it out of storage, cookies and the DOM. */
  otpauthUrl: string;
  /** The JWT, or a function that gives the current one, to send as `Authorization: Bearer`. */
  token?: string | (() => string | Promise<string>) | undefined;
  /**
   * The one origin that gets the code and the token. Outside a browser, paths are resolved against it.
   * @defaultValue the page's
   */
  origin?: string | URL | undefined;
  /** The server's time at login. It spares a device with a wrong clock one refused request. */
  serverTime?: Date | string | number | undefined;
  /** Replaces the global `fetch`. */
  fetch?: ((request: Request) => Promise<Response>) | undefined;
  /** Replaces the local clock, for tests. */
  now?: (() => Date | number) | undefined;
}

const OPTIONS: OptionRules<GuardedFetchOptions> = {
  otpauthUrl: ANY,
  token: rule('a string or a function', (value) => typeof value === 'string' || typeof value === 'function'),
  origin: ANY,
  serverTime: ANY,
  fetch: FUNCTION,
  now: FUNCTION,
};

export type GuardedFetch = (input: string | URL | Request, init?: RequestInit) => Promise<Response>;

/**
 * A `fetch` that adds the current code to each request for your API. The secret lives only in its closure.
 *
 * @example
 * const { token, otpauthUrl, serverTime } = await logIn();
 * const api = createGuardedFetch({ token, otpauthUrl, serverTime });
 * const response = await api('/api/orders');
 */
export function createGuardedFetch(options: GuardedFetchOptions, ...more: []): GuardedFetch {
  checkOptions("createGuardedFetch's argument", options, OPTIONS, more);
  const { token, serverTime, fetch = (request) => globalThis.fetch(request) } = options;
  const now = options.now ?? (() => Date.now());
  const totp = parseTotp(options.otpauthUrl);
  const origin = readOrigin(options.origin ?? globalThis.location?.href);
  let offsetMs = serverTime === undefined ? 0 : new Date(serverTime).getTime() - Number(now());
  if (Number.isNaN(offsetMs))
    throw invalidOptions('serverTime must be a Date, an ISO 8601 string or milliseconds.');

  async function sendWithCode(request: Request): Promise<Response> {
    if (token && !request.headers.has('authorization')) {
      request.headers.set('authorization', `Bearer ${typeof token === 'string' ? token : await token()}`);
    }
    const timestamp = Number(now()) + offsetMs;
    request.headers.set(CODE_HEADER, totp.generate({ timestamp }));
    request.headers.set(TIME_HEADER, String(timestamp));
    return fetch(request);
  }

  return async (given, init) => {
    // Without a page, `fetch` has nothing to resolve a path against.
    const input = typeof given === 'string' && !globalThis.location ? new URL(given, origin) : given;
    const { url } = input instanceof Request ? input : new Request(input);
    if (new URL(url).origin !== origin) return fetch(new Request(input, init));

    // A redirect that is followed takes the code along, to any origin.
    const request = new Request(input, { ...init, redirect: init?.redirect ?? 'manual' });
    const response = await sendWithCode(request.clone());
    const correctTime = await timeInRefusal(response);
    if (correctTime === undefined) return response;

    // The guard refused before the handler ran, so even a POST is safe to repeat.
    offsetMs = correctTime - Number(now());
    return sendWithCode(request);
  };
}

async function timeInRefusal(response: Response): Promise<number | undefined> {
  if (response.status !== 401) return undefined;
  const copy = response.clone();
  const body: Partial<RefusalBody> | null = await copy.json().catch(() => null);
  return body?.reason === 'CLOCK_SKEW' && Number.isFinite(body.serverTime) ? body.serverTime : undefined;
}

function parseTotp(otpauthUrl: string): TOTP {
  const state = unsetState(otpauthUrl);
  if (state) throw invalidOptions(`otpauthUrl ${state}. Give the otpauth://totp/ URL of an enrollment.`);
  try {
    const otp = URI.parse(otpauthUrl);
    if (otp instanceof TOTP) return otp;
  } catch {
    // The parser's own error may quote the secret.
  }
  throw invalidOptions('otpauthUrl must be the otpauth://totp/ URL of an enrollment.');
}

function readOrigin(address: string | URL | undefined): string {
  const state = unsetAddressState(address);
  if (state) throw invalidOptions(`${unsetMessage('origin', state)} Outside a browser it has no default.`);
  if (address && /^https?:/i.test(String(address)) && URL.canParse(address)) return new URL(address).origin;
  throw invalidOptions('origin must start with https:// or http://, as in https://api.example.com.');
}

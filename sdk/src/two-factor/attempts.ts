// What a browser keeps between the password and the proof: one sealed cookie for each attempt.
import { parse, serialize } from 'cookie';
import { base64url, CompactEncrypt, compactDecrypt } from 'jose';
import { TickgateError } from '../error.ts';
import { serializeJson } from '../transport.ts';
import type { Journey } from './types.ts';

export interface Attempt {
  journey: Journey;
  challengeId: string;
  clientId: string;
  state: unknown;
  startedAt: number;
}

export interface AttemptCookie {
  /** The end of the cookie's name, which the return URL repeats. */
  name: string;
  sealed: string;
  /** Null if another secret sealed it, or nobody did. */
  attempt: Attempt | null;
}

/** A challenge lasts 70 minutes at most, and Tickgate alone says when it has ended. */
const LIFETIME_SECONDS = 2 * 60 * 60;

/** Proxies refuse 8 KB of cookies, and the application has its own. */
const MAX_COOKIES = 8;
const MAX_TOTAL_LENGTH = 5000;
const MAX_STATE_BYTES = 1500;

const NAME = /^[\w-]{12}$/;
const ALGORITHM = { alg: 'dir', enc: 'A256GCM' };
const ONLY_OURS = { keyManagementAlgorithms: [ALGORITHM.alg], contentEncryptionAlgorithms: [ALGORITHM.enc] };

const bytesOf = (text: string): Uint8Array<ArrayBuffer> => new TextEncoder().encode(text);

export const newName = (): string => base64url.encode(crypto.getRandomValues(new Uint8Array(9)));

export function checkState(state: unknown): void {
  if (bytesOf(serializeJson({ state })).length - '{"state":}'.length <= MAX_STATE_BYTES) return;
  const message = `state must be at most ${MAX_STATE_BYTES} bytes of JSON, since it travels in a cookie.`;
  throw new TickgateError('BAD_USER_INPUT', message, { field: 'state' });
}

/** The oldest, as far as they leave no room for `newest`. */
export function overflowOf(cookies: AttemptCookie[], newest: AttemptCookie): AttemptCookie[] {
  const startOf = ({ attempt }: AttemptCookie): number => attempt?.startedAt ?? 0;
  let length = newest.sealed.length;
  // Browsers send the oldest first, which settles a tie.
  const newestFirst = [...cookies].sort((a, b) => startOf(a) - startOf(b)).reverse();
  return newestFirst.filter(({ sealed }, index) => {
    length += sealed.length;
    return index >= MAX_COOKIES - 1 || length > MAX_TOTAL_LENGTH;
  });
}

export class AttemptJar {
  readonly #secret: Uint8Array<ArrayBuffer>;
  readonly #returnUrl: URL;
  readonly #isSecure: boolean;
  readonly #prefix: string;
  #derivedKey: Uint8Array | undefined;

  constructor(secret: string | Uint8Array, returnUrl: URL) {
    // A secret that is read from a file ends in a line break on one server, and not on another.
    this.#secret = typeof secret === 'string' ? bytesOf(secret.trim()) : new Uint8Array(secret);
    this.#returnUrl = returnUrl;
    this.#isSecure = returnUrl.protocol === 'https:';
    // With __Host-, a neighboring subdomain cannot plant an attempt of its own.
    this.#prefix = `${this.#isSecure ? '__Host-' : ''}tickgate-attempt-`;
  }

  /** With the return URL in it, the login of one area cannot finish that of another which shares the secret. */
  async #key(): Promise<Uint8Array> {
    if (this.#derivedKey) return this.#derivedKey;
    const material = await crypto.subtle.importKey('raw', this.#secret, 'HKDF', false, ['deriveBits']);
    const info = bytesOf(`tickgate attempt ${this.#returnUrl.href}`);
    const hkdf = { name: 'HKDF', hash: 'SHA-256', salt: new Uint8Array(), info };
    this.#derivedKey = new Uint8Array(await crypto.subtle.deriveBits(hkdf, material, 256));
    return this.#derivedKey;
  }

  async seal(name: string, attempt: Attempt): Promise<AttemptCookie> {
    const plain = new CompactEncrypt(bytesOf(JSON.stringify(attempt))).setProtectedHeader(ALGORITHM);
    return { name, sealed: await plain.encrypt(await this.#key()), attempt };
  }

  async #open(name: string, sealed: string): Promise<AttemptCookie> {
    const opened = await compactDecrypt(sealed, await this.#key(), ONLY_OURS).catch(() => null);
    return { name, sealed, attempt: opened && JSON.parse(new TextDecoder().decode(opened.plaintext)) };
  }

  async find(header: string, name: string): Promise<Attempt | null> {
    const sealed = NAME.test(name) && parse(header)[this.#prefix + name];
    return sealed ? (await this.#open(name, sealed)).attempt : null;
  }

  /** Tabs that start at once can each add one beyond the cap, but only a forger has several times as many. */
  all(header: string): Promise<AttemptCookie[]> {
    const ours = Object.entries(parse(header)).flatMap(([cookie, sealed = '']) => {
      const name = cookie.slice(this.#prefix.length);
      return cookie.startsWith(this.#prefix) && NAME.test(name) ? [{ name, sealed }] : [];
    });
    return Promise.all(ours.slice(0, 4 * MAX_COOKIES).map(({ name, sealed }) => this.#open(name, sealed)));
  }

  /** For a response that deletes the `ended` cookies and may set another. */
  headersFor(ended: { name: string }[], added?: AttemptCookie): Headers {
    const headers = new Headers({ 'cache-control': 'no-store' });
    // A Strict cookie would stay away when the browser returns from another site.
    const flags = { path: '/', httpOnly: true, sameSite: 'lax', secure: this.#isSecure } as const;
    const set = (name: string, value: string, maxAge: number): void =>
      headers.append('set-cookie', serialize(this.#prefix + name, value, { ...flags, maxAge }));
    if (added) set(added.name, added.sealed, LIFETIME_SECONDS);
    for (const { name } of ended) set(name, '', 0);
    return headers;
  }
}

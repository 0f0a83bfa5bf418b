import { hash, randomBytes } from 'node:crypto';
import { parseCookie, stringifySetCookie } from 'cookie';
import type { FastifyReply } from 'fastify';
import type { EnrollView, RememberedToken } from '../../../services/challenges/views.ts';
import type { Core } from '../../../services/core/core.ts';

const MAX_BROWSER_TOKENS = 8;
export const MAX_REMEMBERED_USERS = 10;

/** Until a later login, which finishes what this one left: a setup, or saving the recovery codes. */
const BROWSER_SECONDS = 30 * 86_400;

const DIGEST_OR_TOKEN = /^[\w-]{43}$/;
/** The second at which it ends, and the token. */
const REMEMBERED = /^\d{1,12}\.[\w-]{1,200}$/;

type Kind = 'browser' | 'remember' | 'setup';

/** The cookies of one request, and those of its answer. */
export class Cookies {
  readonly #reply: FastifyReply;
  readonly #now: Date;
  readonly #prefix: string;
  readonly #scope: { path: string; secure: boolean };
  readonly #browser: Map<string, string>;
  readonly #remembered: Map<string, string>;

  constructor(core: Core, reply: FastifyReply) {
    const { protocol, pathname } = new URL(`${core.publicUrl()}/challenge`);
    const secure = protocol === 'https:';
    // No sibling host can plant a __Host- cookie, but it needs the path /, which a shared host does not give us.
    const hasOwnHost = secure && pathname === '/challenge';
    this.#reply = reply;
    this.#now = core.now();
    this.#prefix = `${hasOwnHost ? '__Host-' : secure ? '__Secure-' : ''}tickgate-`;
    this.#scope = { path: hasOwnHost ? '/' : pathname, secure };
    this.#browser = new Map(this.#read('browser', DIGEST_OR_TOKEN).slice(0, MAX_BROWSER_TOKENS));
    this.#remembered = new Map(this.#read('remember', REMEMBERED));
  }

  get browserTokens(): string[] {
    return [...this.#browser.values()];
  }

  get rememberedTokens(): Record<string, string> {
    return Object.fromEntries(
      [...this.#remembered].map(([key, value]) => [key, value.replace(/^\d+\./, '')]),
    );
  }

  /** A new token gets a name of its own, so that two first visits at once do not overwrite each other. */
  keepBrowserTokens(): void {
    if (this.#browser.size === 0)
      this.#browser.set(randomBytes(4).toString('hex'), randomBytes(32).toString('base64url'));
    for (const [key, token] of this.#browser) this.#write('browser', key, token, BROWSER_SECONDS);
  }

  /** Past the cap, those that would end first make room. */
  remember({ key, token, expiresAt }: RememberedToken): void {
    const others = [...this.#remembered].filter(([other]) => other !== key);
    others.sort(([, one], [, other]) => Number.parseInt(other, 10) - Number.parseInt(one, 10));
    for (const [surplus] of others.slice(MAX_REMEMBERED_USERS - 1)) this.#write('remember', surplus, '', 0);
    const seconds = Math.floor((expiresAt.getTime() - this.#now.getTime()) / 1000);
    this.#write('remember', key, `${Math.floor(expiresAt.getTime() / 1000)}.${token}`, seconds);
  }

  /** Notes the first secret that this browser sees for a setup. True if that was not the one it sees now. */
  noteSecret({ setupKey, secret }: EnrollView): boolean {
    const notes = new Map(this.#read('setup', DIGEST_OR_TOKEN));
    const digest = hash('sha256', secret, 'base64url');
    const first = notes.get(setupKey);
    if (first) return first !== digest;
    for (const other of notes.keys()) this.#write('setup', other, '', 0);
    this.#write('setup', setupKey, digest, BROWSER_SECONDS);
    return false;
  }

  #read(kind: Kind, shape: RegExp): [key: string, value: string][] {
    const start = `${this.#prefix}${kind}-`;
    return Object.entries(parseCookie(this.#reply.request.headers.cookie ?? ''))
      .filter(([name]) => name.startsWith(start))
      .map(([name, value = '']): [string, string] => [name.slice(start.length), value])
      .filter(([key, value]) => /^[\w-]{1,64}$/.test(key) && shape.test(value));
  }

  #write(kind: Kind, key: string, value: string, maxAge: number): void {
    const name = `${this.#prefix}${kind}-${key}`;
    const cookie = stringifySetCookie({
      name,
      value,
      maxAge,
      ...this.#scope,
      httpOnly: true,
      sameSite: 'lax',
    });
    this.#reply.header('set-cookie', cookie);
  }
}

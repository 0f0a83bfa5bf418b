// The only place where Tickgate connects to an address that a tenant chose.
import type { LookupAddress } from 'node:dns';
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import querystring from 'node:querystring';
import { secondsAfter } from '../../rules/throttle.ts';
import type { Core } from '../core/core.ts';
import { withoutLogin } from '../secrets/webhook-secrets.ts';
import { MS_PER_ADDRESS } from '../support/connecting.ts';
import { fixedAddressesOf, mayConnect } from './addresses.ts';
import type { Message } from './message.ts';
import { findAddresses } from './names.ts';

/** Only the status counts. A short body is read away, so that the connection can be used again. */
const BODY = { bytes: 64 * 1024, ms: 250 };
const MAX_INTERIM_ANSWERS = 10;

export interface Reply {
  status: number | null;
  /** Null after a 2xx. It holds no text of the receiver's, and no part of the URL. */
  failure: string | null;
  retryAfterSeconds?: number;
}

/** An error whose message may be shown as a failure. */
class Refusal extends Error {}

const REFUSED_ADDRESS =
  'The address is not allowed. It must be public and use HTTPS, or be in TICKGATE_WEBHOOK_NETWORKS.';

function explain(error: NodeJS.ErrnoException): string {
  if (error instanceof Refusal) return error.message;
  const { code = '', syscall = '' } = error;
  const cause = /^[A-Z\d_]{1,60}$/.test(code) ? ` (${code})` : '';
  if (/^(query|getaddrinfo)/.test(syscall)) return `The host's name could not be resolved${cause}.`;
  if (/CERT|SIGNATURE|SSL|TLS|EPROTO/.test(code)) return `TLS failed${cause}.`;
  if (code.startsWith('HPE_')) return `The answer was not valid HTTP${cause}.`;
  return `The connection failed${cause}.`;
}

function replyOf({ statusCode: status = 0, headers }: IncomingMessage): Reply {
  if (status >= 200 && status < 300) return { status, failure: null };
  const hint = status >= 300 && status < 400 ? ' Redirects are not followed.' : '';
  const wait = headers['retry-after'] ?? '';
  return {
    status,
    failure: `The receiver answered with status ${status}.${hint}`,
    retryAfterSeconds: /^\d{1,9}$/.test(wait) ? Number(wait) : undefined,
  };
}

/** Node would do this itself, but throws on a password with a bare `%`. */
function authorizationOf({ username, password }: URL): { authorization?: string } {
  if (!username && !password) return {};
  return {
    authorization: `Basic ${Buffer.from(querystring.unescape(`${username}:${password}`)).toString('base64')}`,
  };
}

function discardBody(response: IncomingMessage): void {
  const timer = setTimeout(() => response.destroy(), BODY.ms);
  let bytes = 0;
  response.on('close', () => clearTimeout(timer));
  response.on('error', () => {});
  response.on('data', (chunk: Buffer) => {
    bytes += chunk.length;
    if (bytes > BODY.bytes) response.destroy();
  });
}

/** Sends messages to one URL, one at a time, and keeps the socket open between them until `close`. */
export class Connection {
  readonly #core: Core;
  readonly #accountId: string;
  readonly #url: URL;
  readonly #authorization: { authorization?: string };
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(core: Core, accountId: string, url: string) {
    this.#core = core;
    this.#accountId = accountId;
    this.#url = withoutLogin(url);
    this.#authorization = authorizationOf(new URL(url));
    this.#transport = this.#url.protocol === 'https:' ? https : http;
    this.#agent = new this.#transport.Agent({
      keepAlive: true,
      autoSelectFamilyAttemptTimeout: MS_PER_ADDRESS,
    });
  }

  /** Never rejects, and takes at most `seconds`. */
  async post(message: Message, seconds: number): Promise<Reply> {
    const { now, webhooks } = this.#core;
    const ending = new AbortController();
    // Also by the clock that leases go by: if that jumps ahead, another server is about to take over.
    const endsAt = secondsAfter(now(), seconds);
    const endsAtTick = performance.now() + seconds * 1000;
    const watch = setInterval(() => {
      if (webhooks.isCutOff || now() >= endsAt || performance.now() >= endsAtTick) ending.abort();
    }, 100);
    try {
      return await this.#request(message, ending.signal);
    } catch (error) {
      const failure = ending.signal.aborted
        ? `No answer came within ${seconds} seconds.`
        : explain(error as Error);
      return { status: null, failure };
    } finally {
      clearInterval(watch);
    }
  }

  close(): void {
    this.#agent.destroy();
  }

  /** Throws unless at least one is left. */
  #allowedOf(addresses: string[]): LookupAddress[] {
    const { networks } = this.#core.webhooks;
    const allowed = addresses.filter((address) => mayConnect(address, this.#url.protocol, networks));
    if (allowed.length === 0) throw new Refusal(REFUSED_ADDRESS);
    return allowed.map((address) => ({ address, family: isIP(address) }));
  }

  /** The socket gets its addresses from here alone, so a name cannot change between check and connection. */
  async #findAllowed(hostname: string, signal: AbortSignal): Promise<LookupAddress[]> {
    const mayBeLocal = this.#core.webhooks.networks.length > 0;
    const question = { hostname, accountId: this.#accountId, mayBeLocal, signal };
    return this.#allowedOf(fixedAddressesOf(this.#url) ?? (await findAddresses(question)));
  }

  #request({ headers, body }: Message, signal: AbortSignal): Promise<Reply> {
    // Node connects to an IP address without calling `lookup`.
    const fixed = fixedAddressesOf(this.#url);
    if (fixed) this.#allowedOf(fixed);
    const lookup: LookupFunction = (hostname, { all }, done) =>
      this.#findAllowed(hostname, signal).then(
        (found) => done(null, all ? found : (found[0] as LookupAddress).address, found[0]?.family),
        (error) => done(error, ''),
      );
    return new Promise((resolve, reject) => {
      const options = { method: 'POST', signal, agent: this.#agent, lookup };
      const request = this.#transport.request(this.#url, {
        ...options,
        headers: { ...headers, ...this.#authorization },
      });
      let reply: Reply | undefined;
      let interimAnswers = 0;
      const end = (error: Error): void => (reply ? resolve(reply) : reject(error));
      request.on('information', () => {
        if (++interimAnswers > MAX_INTERIM_ANSWERS) request.destroy(new Refusal('No final status came.'));
      });
      request.on('response', (response) => {
        reply = replyOf(response);
        discardBody(response);
      });
      request.on('error', end);
      request.on('close', () => end(new Refusal('The connection was closed without an answer.')));
      request.end(body);
    });
  }
}

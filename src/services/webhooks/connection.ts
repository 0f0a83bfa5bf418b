// The only place where Tickgate connects to an address that a tenant chose.
import http, { type IncomingMessage } from 'node:http';
import https from 'node:https';
import { isIP, type LookupFunction } from 'node:net';
import { secondsAfter } from '../../rules/throttle.ts';
import type { Core } from '../core/core.ts';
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

const refusedAddress = (): Refusal =>
  new Refusal(
    'The address is not allowed. It must be public and use HTTPS, or be in TICKGATE_WEBHOOK_NETWORKS.',
  );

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
  readonly #transport: typeof http | typeof https;
  readonly #agent: http.Agent;

  constructor(core: Core, accountId: string, url: string) {
    this.#core = core;
    this.#accountId = accountId;
    this.#url = new URL(url);
    this.#transport = this.#url.protocol === 'https:' ? https : http;
    this.#agent = new this.#transport.Agent({ keepAlive: true });
  }

  /** Never rejects, and takes at most `seconds`. */
  async post(message: Message, seconds: number): Promise<Reply> {
    const { now, webhooks } = this.#core;
    const ending = new AbortController();
    // Also by the clock that leases go by: if that jumps ahead, another server is about to take over.
    const endsAt = secondsAfter(now(), seconds);
    const endsAtTick = performance.now() + seconds * 1000;
    const watch = setInterval(() => {
      if (webhooks.cutOff.aborted || now() >= endsAt || performance.now() >= endsAtTick) ending.abort();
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

  #allowedOf(addresses: string[]): [string, ...string[]] {
    const [first, ...others] = addresses.filter((address) =>
      mayConnect(address, this.#url.protocol, this.#core.webhooks.networks),
    );
    if (first === undefined) throw refusedAddress();
    return [first, ...others];
  }

  /** The socket gets its addresses from here alone, so a name cannot change between check and connection. */
  #lookup(signal: AbortSignal): LookupFunction {
    const mayBeLocal = this.#core.webhooks.networks.length > 0;
    const find = async (hostname: string): Promise<[string, ...string[]]> =>
      this.#allowedOf(
        fixedAddressesOf(this.#url) ??
          (await findAddresses({ hostname, accountId: this.#accountId, mayBeLocal, signal })),
      );
    return (hostname, { all }, done) =>
      find(hostname).then(
        (addresses) =>
          all
            ? done(
                null,
                addresses.map((address) => ({ address, family: isIP(address) })),
              )
            : done(null, addresses[0], isIP(addresses[0])),
        (error) => done(error, ''),
      );
  }

  #request({ headers, body }: Message, signal: AbortSignal): Promise<Reply> {
    // Node connects to an IP address without calling `lookup`.
    const fixed = fixedAddressesOf(this.#url);
    if (fixed) this.#allowedOf(fixed);
    return new Promise((resolve, reject) => {
      const options = { method: 'POST', headers, signal, agent: this.#agent, lookup: this.#lookup(signal) };
      const request = this.#transport.request(this.#url, options);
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

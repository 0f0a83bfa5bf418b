import { EventEmitter } from 'node:events';
import { isIP } from 'node:net';
import pg from 'pg';
import { asError } from '../../errors.ts';
import { connectUnder } from './postgres-auth.ts';
import { describeCause } from './postgres-faults.ts';
import { isTlsDeclined, tlsRemedy } from './postgres-tls.ts';
import type { Host, SessionKind, Target } from './postgres-url.ts';

const REFUSED_BY_RULES = '28000';
const WRONG_PASSWORD = '28P01';
const STARTING_OR_STOPPING = '57P03';

const READ_ONLY = "pg_catalog.current_setting('transaction_read_only') = 'on'";
const IN_RECOVERY = 'pg_catalog.pg_is_in_recovery()';
const CONDITIONS: Partial<Record<SessionKind, string>> = {
  'read-write': `not (${READ_ONLY})`,
  'read-only': READ_ONLY,
  primary: `not ${IN_RECOVERY}`,
  standby: IN_RECOVERY,
};

export interface RoutedConfig extends pg.PoolConfig {
  target: Target;
  hostTimeoutMs: number;
}

/** Nothing else shows that a password's own "%41" was read as an escape. */
const ENCODING_REMEDY = 'If the user name or password is in DATABASE_URL, percent-encode it: write % as %25';

function withRemedy(error: NodeJS.ErrnoException): Error {
  // PgBouncer has no code of its own for it.
  const isWrongPassword =
    error.code === WRONG_PASSWORD || /(password|SASL) authentication failed/.test(error.message);
  const remedy = isWrongPassword ? ENCODING_REMEDY : tlsRemedy(error);
  if (remedy) error.message = `${describeCause(error).trim()}. ${remedy}`;
  return error;
}

/**
 * A pg.Client knows one host and one way to reach it. This one tries them in libpq's order, and then
 * passes everything on to the client that got through.
 */
class RoutedClient extends EventEmitter {
  readonly #config: RoutedConfig;
  #client = new pg.Client({ ssl: false, sslnegotiation: 'postgres' });
  #isEnded = false;

  constructor(config: RoutedConfig) {
    super();
    this.#config = config;
  }

  get connection(): pg.Connection {
    return this.#client.connection;
  }

  get processID(): unknown {
    return Reflect.get(this.#client, 'processID');
  }

  /** The pool asks this before it keeps a client. */
  get _queryable(): boolean {
    return !this.#isEnded && Reflect.get(this.#client, '_queryable');
  }

  query(...query: unknown[]): unknown {
    return Reflect.apply(this.#client.query, this.#client, query);
  }

  end(done?: () => void): Promise<void> {
    this.#isEnded = true;
    return this.#client.end().then(done);
  }

  async connect(done?: (error?: Error) => void): Promise<void> {
    try {
      await this.#findHost();
    } catch (error) {
      process.nextTick(() => this.emit('end'));
      if (!done) throw error;
      return done(asError(error));
    }
    for (const event of ['error', 'end', 'notification']) {
      EventEmitter.prototype.on.call(this.#client, event, (detail) => this.emit(event, detail));
    }
    done?.();
  }

  async #findHost(): Promise<void> {
    const { hosts, kind } = this.#config.target;
    const failures = new Map<Host, Error>();
    for (const wanted of kind === 'prefer-standby' ? (['standby', 'any'] as const) : [kind]) {
      for (const host of hosts) {
        try {
          return await this.#tryHost(host, wanted);
        } catch (error) {
          this.connection.stream.destroy();
          // As in libpq, a wrong password is not taken to the next host.
          const isFinal = error instanceof pg.DatabaseError && error.code !== STARTING_OR_STOPPING;
          if (isFinal || this.#isEnded) throw withRemedy(asError(error));
          failures.set(host, withRemedy(asError(error)));
        }
      }
    }
    if (failures.size === 1) throw [...failures.values()][0];
    throw new Error(
      [...failures].map(([{ name, port }, error]) => `${name}:${port}: ${describeCause(error)}`).join('; '),
    );
  }

  async #tryHost(host: Host, kind: SessionKind): Promise<void> {
    const giveUp = (): void => void this.connection.stream.destroy(new Error('the connection timed out'));
    const deadline = setTimeout(giveUp, this.#config.hostTimeoutMs).unref();
    try {
      await this.#signIn(host);
      const condition = CONDITIONS[kind];
      if (condition && !(await this.#client.query(`select ${condition} as fits`)).rows[0].fits) {
        throw new Error(`the server is not ${kind}, as target_session_attrs asks`);
      }
    } finally {
      clearTimeout(deadline);
    }
  }

  async #signIn(host: Host): Promise<void> {
    const { tls, auth } = this.#config.target;
    let failure: Error | undefined;
    for (const encrypts of host.address.startsWith('/') ? [false] : tls.order) {
      this.#client = this.#createClient(host, encrypts);
      try {
        return await connectUnder(auth, this.#client, () =>
          tls.isVerified(this.connection.stream, host.name),
        );
      } catch (thrown) {
        const error: NodeJS.ErrnoException = asError(thrown);
        this.connection.stream.destroy();
        const isHandshakeFault = encrypts && /SSL|CERT|UNABLE_TO/.test(error.code ?? '');
        const hasOtherWay = isTlsDeclined(error) || isHandshakeFault || error.code === REFUSED_BY_RULES;
        if (!hasOtherWay || this.#isEnded) throw error;
        // The first refusal says most, unless it was only that there is no TLS.
        if (!failure || isTlsDeclined(failure)) failure = error;
      }
    }
    throw failure;
  }

  #createClient({ name, address, port }: Host, encrypts: boolean): pg.Client {
    const { tls, auth, session } = this.#config.target;
    const client = new pg.Client({
      ...this.#config,
      ...session,
      host: address,
      port,
      ssl: encrypts && { ...tls.options(), host: name, ...(!isIP(name) && { servername: name }) },
      sslnegotiation: encrypts ? tls.negotiation : 'postgres',
      enableChannelBinding: encrypts && auth.channelBinding !== 'disable',
      connectionTimeoutMillis: 0,
    });
    // A failure also reaches whoever waits for the client; unheard, this event would end the process.
    return client.on('error', () => {});
  }
}

/** It takes settings that `routeTo` made, and has as much of pg.Client as the pool and the drivers use. */
export const Client = RoutedClient as unknown as new (config?: pg.ClientConfig) => pg.Client;

/** The part of a pool's settings that says where to connect. */
export function routeTo(target: Target, defaultTimeoutMs: number): RoutedConfig {
  const hostTimeoutMs = target.connectTimeoutMs ?? defaultTimeoutMs;
  return { Client, target, hostTimeoutMs, connectionTimeoutMillis: hostTimeoutMs * target.hosts.length };
}

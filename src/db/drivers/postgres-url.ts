import type pg from 'pg';
import { OperatorError } from '../../errors.ts';
import { readSecretFile } from '../../secret-file.ts';
import { type AuthRules, authRulesOf } from './postgres-auth.ts';
import {
  badParameter,
  fromPasswordParameter,
  oneOf,
  type Parameters,
  parametersOf,
  parametersOfEnvironment,
  URL_RULE,
  VARIABLES,
} from './postgres-parameters.ts';
import { planTls, type TlsPlan } from './postgres-tls.ts';

const SESSION_KINDS = ['any', 'read-write', 'read-only', 'primary', 'standby', 'prefer-standby'] as const;
export type SessionKind = (typeof SESSION_KINDS)[number];

/** Without these, a connection would go elsewhere or be checked less than the URL asks. */
const UNSUPPORTED: Record<string, string> = {
  service: "write the service's host, database and user into the URL",
  requirepeer: "remove it, and keep others from writing to the socket's folder",
  sslcrldir: 'put the lists into one file, and name it in sslcrl',
  requiressl: 'use sslmode',
};

export interface Host {
  /** The name that a certificate must have, or the folder of a Unix socket. */
  name: string;
  /** Where to connect. */
  address: string;
  port: number;
}

/** Where a connection URL and the PG* variables lead. */
export interface Target {
  hosts: Host[];
  kind: SessionKind;
  tls: TlsPlan;
  auth: AuthRules;
  /** For each host. */
  connectTimeoutMs: number | undefined;
  session: pg.ClientConfig;
  schema: string | undefined;
  /** For messages: without the password. */
  description: string;
  warnings: string[];
  /** False where localhost stands in, and psql would use a Unix socket. */
  namesHost: boolean;
}

function hostsOf({ host = '', hostaddr, port = '' }: Parameters): Host[] {
  const [names, ports] = [host.split(','), port.split(',')];
  const addresses = hostaddr?.split(',') ?? names;
  if (host && addresses.length !== names.length)
    throw badParameter('hostaddr', 'must have an address for each host');
  if (ports.length !== 1 && ports.length !== addresses.length) {
    throw badParameter('port', 'must be one number, or one for each host');
  }
  return addresses.map((given, index) => {
    const number = Number((ports[index] ?? ports[0]) || 5432);
    if (!Number.isInteger(number) || number < 1 || number > 65_535) {
      throw badParameter('port', 'must be from 1 to 65535');
    }
    const address = given || names[index] || 'localhost';
    return { name: names[index] || address, address, port: number };
  });
}

/** Zero or less leaves the default, since a server must not wait without end. */
function millisecondsOf(parameters: Parameters, name: string): number | undefined {
  const seconds = parameters[name]?.trim() ?? '0';
  if (!/^-?\d{1,5}$/.test(seconds))
    throw badParameter(name, 'must be a whole number of seconds, below 100000');
  return Number(seconds) > 0 ? Number(seconds) * 1000 : undefined;
}

/** Leaves out a name that may be a piece of a password. */
function warningAbout(name: string, url: string): string {
  if (fromPasswordParameter(url)) {
    return 'An unknown parameter of DATABASE_URL is ignored. If it is part of a password, percent-encode the & as %26.';
  }
  return `The parameter ${/^[a-z_-]{1,40}$/i.test(name) ? name : 'with an odd name'} of DATABASE_URL is ignored.`;
}

/** Other programs put their own parameters into a shared URL, so these are no error. */
function warningsOf(url: string, inUrl: Parameters, env: NodeJS.ProcessEnv): string[] {
  const ignored = Object.keys(inUrl).filter((name) => !Object.hasOwn(VARIABLES, name));
  return [
    ...ignored.map((name) => warningAbout(name, url)),
    ...(inUrl.passfile ? ['Name a password file in PGPASSFILE.'] : []),
    ...['PGSERVICE', 'PGREQUIREPEER', 'PGSSLCRLDIR']
      .filter((name) => env[name])
      .map((name) => `${name} is ignored.`),
  ];
}

function passwordOf({ password }: Parameters, env: NodeJS.ProcessEnv): string | undefined {
  if (password || !env.PGPASSWORD_FILE) return password ?? env.PGPASSWORD;
  if (env.PGPASSWORD) throw new OperatorError('Set PGPASSWORD or PGPASSWORD_FILE, not both.');
  return readSecretFile(env.PGPASSWORD_FILE, 'PGPASSWORD_FILE');
}

export function readPostgresUrl(url: string, env: NodeJS.ProcessEnv = process.env): Target {
  const inUrl = parametersOf(url);
  if (!inUrl) throw new OperatorError(`DATABASE_URL ${URL_RULE}.`);
  for (const [name, remedy] of Object.entries(UNSUPPORTED)) {
    if (inUrl[name]) throw badParameter(name, `is not supported: ${remedy}`);
  }
  const all = { ...parametersOfEnvironment(env), ...inUrl };
  if (all.gssencmode === 'require')
    throw badParameter('gssencmode', 'cannot be require: encrypt with sslmode');
  const hosts = hostsOf(all);
  const user = all.user ?? env.USER ?? env.USERNAME;
  const database = all.dbname ?? user;
  return {
    hosts,
    kind: oneOf(all, 'target_session_attrs', SESSION_KINDS) ?? 'any',
    tls: planTls(inUrl, all, env),
    auth: authRulesOf(all),
    connectTimeoutMs: millisecondsOf(all, 'connect_timeout'),
    session: {
      user,
      database,
      password: passwordOf(inUrl, env),
      options: all.options,
      keepAlive: all.keepalives !== '0',
      keepAliveInitialDelayMillis: millisecondsOf(all, 'keepalives_idle'),
      ...(all.application_name && { application_name: all.application_name }),
    },
    schema: inUrl.schema,
    description: `${hosts.map(({ name, port }) => `${name}:${port}`).join()}/${database ?? ''}`,
    warnings: warningsOf(url, inUrl, env),
    namesHost: Boolean(all.host || all.hostaddr),
  };
}

// The syntax of libpq's connection URLs, which is wider than the URL class allows.
import { unescape as decodeEscapes } from 'node:querystring';
import { OperatorError } from '../../errors.ts';

export type Parameters = Record<string, string | undefined>;

const URL_PARTS = /^postgres(?:ql)?:\/\/(?:([^/?#]*)@)?([^/?#]*)(?:\/([^?#@]*))?(?:\?([^#]*))?(?:#[^@]*)?$/;
const HOST_AND_PORT = /^(?:\[([^\]]+)\]|([^:[\]]*))(?::(\d*))?$/;

/** Continues "DATABASE_URL…". */
export const URL_RULE =
  'must be a URL like postgres://user:password@host/database. In its user name, password and parameters, ' +
  'percent-encode special characters: # as %23, ? as %3F, / as %2F, @ as %40, & as %26 and % as %25';

/** To libpq a plus is a plus, but programs that write these with spaces encode them as forms do. */
const WITH_SPACES = ['options', 'application_name'];

function splitOnce(text: string, separator: string): [string, string] {
  const [first = '', ...rest] = text.split(separator);
  return [first, rest.join(separator)];
}

/** A percent sign that starts no escape stands for itself. */
const decode = (text: string): string =>
  text.replace(/(%[\da-f]{2})+/gi, (escapes) => decodeEscapes(escapes));

/** A password that is given as a parameter, and all that follows it. */
export const fromPasswordParameter = (url: string): string | undefined =>
  /[?&](?:ssl)?password=.*/s.exec(url)?.[0];

/** An & or # in such a password would end it early, and leave a rest that is no parameter. */
const cutsPassword = (url: string): boolean => /#|&[^=&]+(&|$)/.test(fromPasswordParameter(url) ?? '');

/**
 * An @ after the host may be the real end of a password with a / or ? in it, whose start would then be taken for
 * the host. Only in `/database?known=value` is it clearly something else.
 */
function hasStrayAt(pair: string, hasPath: boolean): boolean {
  return pair.includes('@') && !(hasPath && Object.hasOwn(VARIABLES, splitOnce(pair, '=')[0]));
}

/** By libpq's keywords, without the empty ones. Null if this is no such URL, or can be read in two ways. */
export function parametersOf(url: string): Parameters | null {
  const parts = URL_PARTS.exec(url);
  if (!parts) return null;
  const [, credentials = '', hostList = '', dbname, query = ''] = parts;
  if (cutsPassword(url) || query.split('&').some((pair) => hasStrayAt(pair, dbname !== undefined)))
    return null;
  const hosts = hostList.split(',').map((host) => HOST_AND_PORT.exec(host));
  if (hosts.includes(null)) return null;
  const [user, password] = splitOnce(credentials, ':');
  const host = hosts.map((match) => match?.[1] ?? match?.[2]).join();
  // Encoding the whole of user:password@host would make a host name of it.
  if (/^[^/]*@/.test(decode(host))) return null;
  const ports = hosts.map((match) => match?.[3]);
  const port = ports.some(Boolean) ? ports.join() : '';
  const pairs = [
    ...Object.entries({ user, password, host, port, dbname: dbname ?? '' }),
    ...query.split('&').map((pair) => splitOnce(pair, '=')),
  ];
  return Object.fromEntries(
    pairs
      .filter(([, value]) => value !== '')
      .map(([name, value]) => [
        decode(name),
        decode(WITH_SPACES.includes(name) ? value.replaceAll('+', ' ') : value),
      ]),
  );
}

/** The parameters that are read, each with the variable that stands in for it. */
export const VARIABLES: Record<string, string | null> = {
  application_name: 'PGAPPNAME',
  channel_binding: 'PGCHANNELBINDING',
  connect_timeout: 'PGCONNECT_TIMEOUT',
  dbname: 'PGDATABASE',
  gssencmode: 'PGGSSENCMODE',
  host: 'PGHOST',
  hostaddr: 'PGHOSTADDR',
  keepalives: null,
  keepalives_idle: null,
  options: 'PGOPTIONS',
  password: 'PGPASSWORD',
  port: 'PGPORT',
  require_auth: 'PGREQUIREAUTH',
  schema: null,
  ssl: null,
  ssl_max_protocol_version: 'PGSSLMAXPROTOCOLVERSION',
  ssl_min_protocol_version: 'PGSSLMINPROTOCOLVERSION',
  sslcert: 'PGSSLCERT',
  sslcrl: 'PGSSLCRL',
  sslkey: 'PGSSLKEY',
  sslmode: 'PGSSLMODE',
  sslnegotiation: 'PGSSLNEGOTIATION',
  sslpassword: null,
  sslrootcert: 'PGSSLROOTCERT',
  target_session_attrs: 'PGTARGETSESSIONATTRS',
  uselibpqcompat: null,
  user: 'PGUSER',
};

export function parametersOfEnvironment(env: NodeJS.ProcessEnv): Parameters {
  return Object.fromEntries(
    Object.entries(VARIABLES).flatMap(([name, variable]) =>
      variable && env[variable] ? [[name, env[variable]]] : [],
    ),
  );
}

export function badParameter(name: string, rule: string): OperatorError {
  const variable = VARIABLES[name] ? ` (or ${VARIABLES[name]})` : '';
  return new OperatorError(`The ${name} of DATABASE_URL${variable} ${rule}.`);
}

export function oneOf<const Value extends string>(
  parameters: Parameters,
  name: string,
  values: readonly Value[],
): Value | undefined {
  const value = values.find((candidate) => candidate === parameters[name]);
  if (parameters[name] && !value) throw badParameter(name, `must be one of ${values.join(', ')}`);
  return value;
}

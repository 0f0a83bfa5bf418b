import { existsSync, readFileSync } from 'node:fs';
import { join } from 'node:path';
import type { Duplex } from 'node:stream';
import { type ConnectionOptions, checkServerIdentity, rootCertificates, TLSSocket } from 'node:tls';
import { badParameter, oneOf, type Parameters } from './postgres-parameters.ts';

const MODES = ['disable', 'allow', 'prefer', 'require', 'verify-ca', 'verify-full', 'no-verify'] as const;
const VERSIONS = ['TLSv1', 'TLSv1.1', 'TLSv1.2', 'TLSv1.3'] as const;
type Mode = (typeof MODES)[number];

/** node-postgres's `ssl` parameter. Any other value verifies. */
const SSL_VALUES: Record<string, Mode> = { 0: 'disable', false: 'disable', 'no-verify': 'no-verify' };
const ORDERS: Partial<Record<Mode, boolean[]>> = {
  disable: [false],
  allow: [false, true],
  prefer: [true, false],
};

/** Of Debian and Alpine, Red Hat, SUSE and macOS. */
const SYSTEM_BUNDLES = [
  '/etc/ssl/certs/ca-certificates.crt',
  '/etc/pki/tls/certs/ca-bundle.crt',
  '/etc/ssl/ca-bundle.pem',
  '/etc/ssl/cert.pem',
];

export interface TlsPlan {
  /** Whether to encrypt, for each try at a host. */
  order: boolean[];
  negotiation: 'postgres' | 'direct';
  /** Reads the files anew, since certificates are renewed while a server runs. */
  options(): ConnectionOptions;
  /** Whether the other end has proved to be the host of that name. */
  isVerified(stream: Duplex, name: string): boolean;
}

/**
 * As in node-postgres, every sslmode but `disable` verifies the certificate and its name. The modes have
 * libpq's weaker meanings only with `uselibpqcompat=true`.
 */
function modeOf(inUrl: Parameters, all: Parameters): Mode {
  const mode = oneOf(all, 'sslmode', MODES);
  if (all.sslrootcert === 'system' && mode !== 'disable') return 'verify-full';
  if (!inUrl.sslmode) {
    if (inUrl.sslrootcert || inUrl.sslcert || inUrl.sslkey) return 'verify-full';
    if (inUrl.ssl) return SSL_VALUES[inUrl.ssl] ?? 'verify-full';
    if (inUrl.sslnegotiation === 'direct') return 'verify-full';
    if (!mode || mode === 'allow') return mode ?? 'prefer';
  }
  const isAsWritten = all.uselibpqcompat === 'true' || mode === 'disable' || mode === 'no-verify';
  return mode && isAsWritten ? mode : 'verify-full';
}

function read(name: string, file: string): string {
  try {
    const text = readFileSync(file, 'utf8');
    if (text.includes('-----BEGIN ')) return text;
  } catch (error) {
    throw badParameter(name, `must name a file that can be read (${(error as NodeJS.ErrnoException).code})`);
  }
  throw badParameter(name, 'must name a file in PEM format');
}

function systemRoots(env: NodeJS.ProcessEnv): string[] {
  const readFirst = (...files: (string | undefined)[]): string[] | undefined => {
    const file = files.find((candidate) => candidate && existsSync(candidate));
    return file ? [readFileSync(file, 'utf8')] : undefined;
  };
  const roots = readFirst(env.SSL_CERT_FILE, ...SYSTEM_BUNDLES) ?? rootCertificates;
  return [...roots, ...(readFirst(env.NODE_EXTRA_CA_CERTS) ?? [])];
}

/** Where libpq looks for a file that no parameter names. */
function defaultFile(name: string, env: NodeJS.ProcessEnv): string | undefined {
  const [home, folder] =
    process.platform === 'win32' ? [env.APPDATA, 'postgresql'] : [env.HOME, '.postgresql'];
  const file = home && join(home, folder, name);
  return file && existsSync(file) ? file : undefined;
}

/** Without any, Node.js uses its own. */
function rootsOf({ sslrootcert, uselibpqcompat }: Parameters, env: NodeJS.ProcessEnv): string[] | undefined {
  if (sslrootcert) return sslrootcert === 'system' ? systemRoots(env) : [read('sslrootcert', sslrootcert)];
  const file = defaultFile('root.crt', env);
  if (!file) return undefined;
  return [read('sslrootcert', file), ...(uselibpqcompat === 'true' ? [] : systemRoots(env))];
}

export function planTls(inUrl: Parameters, all: Parameters, env: NodeJS.ProcessEnv): TlsPlan {
  const mode = modeOf(inUrl, all);
  const order = ORDERS[mode] ?? [true];
  const negotiation = oneOf(all, 'sslnegotiation', ['postgres', 'direct']) ?? 'postgres';
  if (negotiation === 'direct' && order.includes(false)) {
    throw badParameter('sslnegotiation', 'can be direct only with sslmode=require or stronger');
  }
  const minVersion = oneOf(all, 'ssl_min_protocol_version', VERSIONS);
  const maxVersion = oneOf(all, 'ssl_max_protocol_version', VERSIONS);
  const pem = (name: string, fallback: string): string | undefined => {
    const file = all[name] ?? defaultFile(fallback, env);
    return file && read(name, file);
  };
  const options = (): ConnectionOptions => {
    const ca = mode === 'no-verify' ? undefined : rootsOf(all, env);
    if (mode === 'verify-ca' && !ca) throw badParameter('sslrootcert', 'must be given for sslmode=verify-ca');
    const cert = pem('sslcert', 'postgresql.crt');
    const key = cert && pem('sslkey', 'postgresql.key');
    if (cert && !key) throw badParameter('sslkey', 'must be given with sslcert');
    return {
      ca,
      cert,
      key,
      passphrase: all.sslpassword,
      crl: pem('sslcrl', 'root.crl'),
      minVersion,
      maxVersion,
      ...(mode !== 'verify-full' && !ca && { rejectUnauthorized: false }),
      ...(mode !== 'verify-full' && { checkServerIdentity: () => undefined }),
    };
  };
  // Anybody can get a certificate from a public CA, so only the operator's own vouches without the name.
  const hasOwnCa =
    mode === 'verify-ca' || (mode !== 'verify-full' && mode !== 'no-verify' && Boolean(all.sslrootcert));
  const isVerified = (stream: Duplex, name: string): boolean =>
    stream instanceof TLSSocket &&
    stream.authorized &&
    (hasOwnCa || !checkServerIdentity(name, stream.getPeerCertificate()));
  return { order, negotiation, options, isVerified };
}

export const isTlsDeclined = (error: Error): boolean => /does not support SSL/.test(error.message);

const REMEDIES: [RegExp, string][] = [
  [
    /ALTNAME_INVALID/,
    'Use a host name that the certificate lists, or sslmode=verify-ca&uselibpqcompat=true to check only who signed it',
  ],
  [
    /SELF_SIGNED|UNABLE_TO_(VERIFY_LEAF|GET_ISSUER)/,
    "Name the file with its CA's certificate in sslrootcert. To encrypt without verifying, as psql does, " +
      'use sslmode=require&uselibpqcompat=true without sslrootcert',
  ],
  [/BAD_DECRYPT|BAD_PASSWORD|INTERRUPTED_OR_CANCELLED/, 'Give the password of sslkey in sslpassword'],
  [/KEY_VALUES_MISMATCH/, 'The key in sslkey is not that of sslcert'],
  [/requires a valid client certificate/, 'Name one in sslcert, and its key in sslkey'],
  [
    /does not support SSL/,
    'Turn on TLS there, or use sslmode=disable; sslmode=prefer&uselibpqcompat=true takes either',
  ],
];

export function tlsRemedy({ code, message }: NodeJS.ErrnoException): string | undefined {
  return REMEDIES.find(([symptom]) => symptom.test(`${code} ${message}`))?.[1];
}

// node-postgres answers whichever authentication the server asks for, even with a password in the clear.
import { BlockList, isIPv6, type Socket } from 'node:net';
import type pg from 'pg';
import { badParameter, oneOf, type Parameters } from './postgres-parameters.ts';

const METHODS = ['password', 'md5', 'scram-sha-256', 'none', 'gss', 'sspi', 'oauth'];

const NO_BINDING =
  'channel_binding=require needs TLS and a scram-sha-256 password, and the server did not offer both. ' +
  'Set them up there, or use channel_binding=prefer';

const NOT_IN_CLEAR =
  'the server asks for the password in clear, which is sent to another machine only over verified TLS. ' +
  'Use sslmode=verify-full, with a private CA in sslrootcert, or have the server ask for scram-sha-256';

const LOOPBACK = new BlockList();
LOOPBACK.addSubnet('127.0.0.0', 8);
LOOPBACK.addAddress('::1', 'ipv6');

/** Goes by the address that was reached, since any name can lead anywhere. */
function isLocal({ host, connection }: pg.Client): boolean {
  const { remoteAddress = '' } = connection.stream as Socket;
  return host.startsWith('/') || LOOPBACK.check(remoteAddress, isIPv6(remoteAddress) ? 'ipv6' : 'ipv4');
}

export interface AuthRules {
  channelBinding: 'disable' | 'prefer' | 'require';
  methods: string[];
}

export function authRulesOf(parameters: Parameters): AuthRules {
  const channelBinding = oneOf(parameters, 'channel_binding', ['disable', 'prefer', 'require']) ?? 'disable';
  const listed = parameters.require_auth?.split(',') ?? METHODS;
  const isNegated = listed.every((method) => method.startsWith('!'));
  const named = listed.map((method) => (isNegated ? method.slice(1) : method));
  if (!named.every((method) => METHODS.includes(method))) {
    throw badParameter(
      'require_auth',
      `must list some of ${METHODS.join(', ')}, all with "!" or all without`,
    );
  }
  return { channelBinding, methods: METHODS.filter((method) => named.includes(method) !== isNegated) };
}

/** Connects, and hangs up before any password is sent in a way that the rules forbid. */
export async function connectUnder(
  { channelBinding, methods }: AuthRules,
  client: pg.Client,
  isVerified: () => boolean,
): Promise<void> {
  const { connection } = client;
  let refusal: Error | undefined;
  let isAuthenticated = false;
  const allow = (method: string, isBound = false): void => {
    if (channelBinding === 'require' && !isBound) refusal ??= new Error(NO_BINDING);
    if (!methods.includes(method)) {
      refusal ??= new Error(`the server's authentication is "${method}", which require_auth does not allow`);
    }
    if (refusal) connection.stream.destroy();
  };
  const onPasswordRequest = (method: string) => (): void => {
    if (method === 'password' && !isLocal(client) && !isVerified()) refusal ??= new Error(NOT_IN_CLEAR);
    allow(method);
    isAuthenticated = true;
  };
  connection
    .on('authenticationCleartextPassword', onPasswordRequest('password'))
    .on('authenticationMD5Password', onPasswordRequest('md5'))
    .on('authenticationSASL', ({ mechanisms }: { mechanisms: string[] }) =>
      allow('scram-sha-256', Boolean(client.ssl) && mechanisms.includes('SCRAM-SHA-256-PLUS')),
    )
    // The client checks the server's proof in this message, and fails if it is wrong.
    .on('authenticationSASLFinal', () => {
      isAuthenticated = true;
    });
  await client.connect().catch((error: unknown) => {
    throw refusal ?? error;
  });
  if (!isAuthenticated) allow('none');
  if (refusal) throw refusal;
}

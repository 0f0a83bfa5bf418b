import { hash } from 'node:crypto';
import { jwtVerify, SignJWT } from 'jose';
import { z } from 'zod';
import { refusalOf } from '../../rules/admission.ts';
import type { Subject } from '../../rules/proof.ts';
import { type Answer, isByRecoveryCode } from '../../rules/state.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { horizonOf } from '../../rules/time.ts';
import { markSessionEnded } from '../accounts/sessions.ts';
import { findMarkOfCodes, markOf } from '../factors/recovery/recovery-codes.ts';
import { type Gate, isGateUser } from './gate.ts';

const ALGORITHM = 'HS256';
const AUDIENCE = 'tickgate:gate';

const Claims = z.object({
  sub: z.string(),
  jti: z.uuid(),
  iat: z.number(),
  exp: z.number(),
  client: z.uuid(),
  generation: z.int(),
  /** The `markOf` the recovery codes, if one of them began the session. */
  recovery: z.string().optional(),
});

/** A UUID of version 8, which may hold any bits. */
function uuidOf(text: string): string {
  return hash('sha256', text).replace(/^(.{8})(.{4})(.{3})(.{3})(.{12}).*/, '$1-$2-8$3-8$4-$5');
}

/** The same submission and time give the same token, so a sign-out also ends what a repeat would get. */
export function startSession(
  gate: Gate,
  { answer, subject: { client, recoveryCodes } }: { answer: Answer; subject: Subject },
  submission: string,
  at: Date,
): Promise<string> {
  const recovery = isByRecoveryCode(answer) ? markOf(recoveryCodes) : undefined;
  return new SignJWT({ client: client.id, generation: client.generation, recovery })
    .setProtectedHeader({ alg: ALGORITHM, typ: 'JWT' })
    .setAudience(AUDIENCE)
    .setSubject(client.clientId)
    .setJti(uuidOf(`${submission} ${at.getTime()}`))
    .setIssuedAt(at)
    .setExpirationTime(secondsAfter(at, gate.sessionSeconds))
    .sign(gate.keys.session);
}

function readSession(gate: Gate, token: string): Promise<z.output<typeof Claims> | null> {
  const options = { algorithms: [ALGORITHM], audience: AUDIENCE, currentDate: gate.core.now() };
  return jwtVerify(token, gate.keys.session, options)
    .then(({ payload }) => Claims.parse(payload))
    .catch(() => null);
}

/** The user of the first token that is good now. Nothing is cached, and a database that is away throws. */
export async function findSessionUser(gate: Gate, tokens: string[]): Promise<string | null> {
  for (const token of tokens) {
    const claims = await readSession(gate, token);
    if (!claims || new Date(claims.iat * 1000) > horizonOf(gate.core.now())) continue;
    const [client, ended] = await Promise.all([
      gate.client(claims.sub),
      gate.core.credentials.endedSession(claims.jti, gate.accountId),
    ]);
    const isUnchanged = client?.id === claims.client && client.generation === claims.generation;
    if (!isUnchanged || ended || !isGateUser(gate, client)) continue;
    if (refusalOf(client, 'vouched', gate.core.now())) continue;
    const { recovery } = claims;
    if (!recovery || recovery === (await findMarkOfCodes(gate.core.reservedDb, client)))
      return client.clientId;
  }
  return null;
}

export async function endSessions(gate: Gate, tokens: string[]): Promise<void> {
  for (const token of tokens) {
    const claims = await readSession(gate, token);
    if (claims) await markSessionEnded(gate.core, gate.accountId, claims.jti, new Date(claims.exp * 1000));
  }
}

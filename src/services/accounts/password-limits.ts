// Anybody can use up the guesses for an e-mail address. So whoever shows something that a stranger lacks is
// counted apart: a credential, a recovery code, or a browser or address that the member has logged in from.
// Every count has the same waits, and only somebody who knows the password can add a count.
import { timingSafeEqual } from 'node:crypto';
import type { Member } from '../../db/accounts/rows.ts';
import { findThrottles, saveMark } from '../../db/accounts/throttles.ts';
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import type { Tx } from '../../db/tables.ts';
import { asRecoveryCode } from '../../rules/recovery/code.ts';
import { secondsAfter } from '../../rules/throttle.ts';
import { addressLimit, type Limit, networkOf } from '../access/throttles.ts';
import { OWN_CLIENT_ID } from '../clients/clients.ts';
import type { Caller, Origin } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { digest, signature } from '../core/keyring.ts';
import { ownAddressOf } from '../core/origin.ts';
import { hashRecoveryCode } from '../factors/recovery/recovery-codes.ts';
import { foldEmail } from './accounts.ts';
import { factorHolderOf } from './own-login.ts';

/** How long a browser or an address stays known after a login. */
export const KNOWN_SECONDS = 90 * 86_400;
const LOGIN_REASON = 'Too many failed logins for this e-mail address.';

/** A password belongs to one epoch, so a new one starts with no counts and no known browser or address. */
type Password = Pick<Member, 'id' | 'passwordEpoch'>;

/** Stands in for a missing member, so that an unknown e-mail address costs the same statements. */
const NOBODY: Password = { id: '00000000-0000-0000-0000-000000000000', passwordEpoch: 0 };

/** What a login shows beside its password. */
export interface LoginEvidence {
  email: string;
  code: string;
  browserProof?: string;
}

function guessLimit(subject: string, reason: string): Limit {
  return { subject, reason, throttleAfter: 5, memorySeconds: 86_400, clearedBySuccess: true };
}

function subjectOf(core: Core, { id, passwordEpoch }: Password, ...parts: string[]): string {
  return digest(core.keyring, 'password', id, String(passwordEpoch), ...parts);
}

function addressMark(core: Core, password: Password, origin: Origin): string {
  return subjectOf(core, password, 'known address', networkOf(ownAddressOf(origin)));
}

/** Kept for any address that is tried, so the wait does not tell which have an account. */
export function emailLimit(core: Core, email: string): Limit {
  return guessLimit(digest(core.keyring, 'login e-mail', foldEmail(email)), LOGIN_REASON);
}

/** For an origin that has given all that a login needs. */
export async function rememberAddress(core: Core, tx: Tx, password: Password, origin: Origin): Promise<void> {
  if (ownAddressOf(origin) === null) return;
  await saveMark(tx, addressMark(core, password, origin), secondsAfter(core.now(), KNOWN_SECONDS));
}

async function isKnownAddress(core: Core, password: Password, origin: Origin): Promise<boolean> {
  const [mark] = await findThrottles(core.db, [addressMark(core, password, origin)]);
  return mark !== undefined && mark.forgetAt > core.now();
}

function signBrowser(core: Core, password: Password, sessionId: string, expiry: string): string {
  const subject = subjectOf(core, password, 'known browser', sessionId, expiry);
  return [sessionId, expiry, signature(core.keyring, subject)].join('.');
}

/** What the browser of a session keeps, to be known at its next login. A session yields only one. */
export function browserProofOf(core: Core, { member, credential }: Caller): string | null {
  if (!member || credential?.kind !== 'token' || credential.sessionId === null) return null;
  const expiry = secondsAfter(credential.expiresAt, KNOWN_SECONDS).getTime();
  return signBrowser(core, member, credential.sessionId, String(expiry));
}

function isKnownBrowser(core: Core, password: Password, proof: string): boolean {
  const [sessionId = '', expiry = ''] = proof.split('.');
  const presented = Buffer.from(proof);
  const expected = Buffer.from(signBrowser(core, password, sessionId, expiry));
  const isGenuine = presented.length === expected.length && timingSafeEqual(presented, expected);
  return isGenuine && Number(expiry) > core.now().getTime();
}

/** Only a recovery code is long enough to be looked at before the password, where nothing counts guesses. */
async function isUnusedRecoveryCode(core: Core, holderId: string, code: string): Promise<boolean> {
  const recoveryCode = asRecoveryCode(code);
  if (!recoveryCode) return false;
  const presented = hashRecoveryCode(core, holderId, OWN_CLIENT_ID, recoveryCode);
  const stored = await findRecoveryCodes(core.db, holderId, [OWN_CLIENT_ID]);
  return stored.some(({ codeHash, usedAt }) => codeHash === presented && usedAt === null);
}

/** What a login's password counts against. `member` is that of the e-mail address, if it has one. */
export async function loginLimits(
  core: Core,
  origin: Origin,
  member: Member | undefined,
  { email, code, browserProof }: LoginEvidence,
): Promise<Limit[]> {
  const password = member ?? NOBODY;
  if (await isUnusedRecoveryCode(core, member ? factorHolderOf(member) : NOBODY.id, code))
    return [guessLimit(subjectOf(core, password, 'recovery code'), LOGIN_REASON)];
  if (browserProof && isKnownBrowser(core, password, browserProof))
    return [guessLimit(subjectOf(core, password, 'browser', browserProof), LOGIN_REASON)];
  const guesses = (await isKnownAddress(core, password, origin))
    ? guessLimit(subjectOf(core, password, 'address', networkOf(ownAddressOf(origin))), LOGIN_REASON)
    : emailLimit(core, email);
  return [guesses, addressLimit(core, 'login', ownAddressOf(origin))];
}

/** Each login has its own count, so that a stolen one cannot keep the member from changing the password. */
export function callerLimit(core: Core, { credential }: Caller, password: Password): Limit {
  const login =
    credential?.kind === 'token' ? (credential.sessionId ?? credential.expiresAt.toISOString()) : '';
  return guessLimit(subjectOf(core, password, 'caller', login), 'Too many wrong passwords.');
}

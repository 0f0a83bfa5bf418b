// The random values of a challenge, and what it keeps sealed. A row holds none of them in the clear.
import { randomBytes } from 'node:crypto';
import type { Challenge } from '../../db/clients/rows.ts';
import { sameCode } from '../../rules/otp/code.ts';
import type { Credential } from '../core/actor.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import { seal, unseal } from '../support/sealing.ts';
import type { ChallengeRequest } from './request.ts';
import type { RememberedToken } from './views.ts';

type Place = Pick<Challenge, 'accountId' | 'linkDigest' | 'clientId'>;

/** The request, with the credential that it came with. */
export interface SignedRequest extends ChallengeRequest {
  credential: Credential | null;
}

/** What only the challenge's own browser is given, as often as it asks. */
export interface BrowserSecrets {
  proof: string;
  recoveryCodes: string[] | null;
  remember: RememberedToken | null;
}

const TAG_LENGTH = 16;

export const randomToken = (): string => randomBytes(32).toString('base64url');

export function digestOf(
  { keyring }: Core,
  what: 'id' | 'link' | 'browser' | 'proof' | 'retry' | 'setup' | 'unsaved codes' | 'pass holder',
  ...parts: string[]
): string {
  return digest(keyring, `challenge ${what}`, ...parts);
}

const tagged = ({ keyring }: Core, accountId: string, body: string): string =>
  body + digest(keyring, 'challenge tag', accountId, body).slice(0, TAG_LENGTH);

/** Its tag tells an id whose row has been cleaned away from one that the account was never given. */
export const newChallengeId = (core: Core, accountId: string): string =>
  tagged(core, accountId, `tgc_${randomToken()}`);

export const wasGivenTo = (core: Core, accountId: string, id: string): boolean =>
  sameCode(tagged(core, accountId, id.slice(0, -TAG_LENGTH)), id);

const placeOf = (part: string, { accountId, linkDigest, clientId }: Place): string =>
  `challenge ${part}:${accountId}:${linkDigest}:${clientId}`;

export function sealPart(
  { keyring }: Core,
  place: Place,
  ...[part, value]: ['request', SignedRequest] | ['handover', BrowserSecrets]
): Uint8Array {
  return seal(keyring.data, Buffer.from(JSON.stringify(value)), placeOf(part, place));
}

function openPart<Value>({ keyring }: Core, place: Place, part: string, sealed: Uint8Array): Value {
  const json = unseal(keyring.data, sealed, placeOf(part, place)).toString();
  return JSON.parse(json, (name, value) => (name === 'expiresAt' ? new Date(value) : value));
}

export const openRequest = (core: Core, challenge: Challenge): SignedRequest =>
  openPart(core, challenge, 'request', challenge.sealedRequest);

export function openBrowserSecrets(core: Core, challenge: Challenge): BrowserSecrets {
  if (!challenge.sealedHandover) throw new Error('A challenge that was passed has no proof.');
  return openPart(core, challenge, 'handover', challenge.sealedHandover);
}

// One visit to a valid challenge, inside its transaction, and the changes that several steps make.

import type { Challenge, ChallengeMethod, ChallengeStep } from '../../db/clients/rows.ts';
import type { CodeStock } from '../../db/factors/recovery-codes.ts';
import { adaptLabel } from '../../formats/names.ts';
import type { Mistake } from '../../rules/mistakes.ts';
import type { PasskeyFault } from '../../rules/passkeys/faults.ts';
import type { Client } from '../../rules/state.ts';
import type { HeldClient } from '../clients/clients.ts';
import { holdClientId, stampOf } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import type { Findings } from '../core/challenges.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import type { Logged } from '../core/logged.ts';
import { findMarkOfCodes } from '../factors/recovery/recovery-codes.ts';
import { endOfLifetime } from './lifetime.ts';
import { aboutPassing, type ChallengeRequest } from './request.ts';
import { type BrowserSecrets, digestOf, openBrowserSecrets, randomToken, sealPart } from './tokens.ts';
import { markUnsaved } from './unsaved-codes.ts';
import type { Visitor } from './views.ts';

/** A step returns the next visit. Its `challenge` is saved if it is no longer the one that was read. */
export interface Visit {
  core: Core;
  logged: Logged;
  /** Whoever made the challenge, with the browser's address. */
  actor: Caller;
  request: ChallengeRequest;
  challenge: Challenge;
  held: HeldId;
  /** The recovery codes as they were before the visit. */
  firstStock: CodeStock;
  settle: Findings['settle'];
  visitor: Visitor;
  mistake: Mistake | null;
  passkeyFault?: PasskeyFault;
  /** Continue was pressed on a page that stays, so that its recovery codes can be seen again. */
  isLeaving: boolean;
}

export function change(visit: Visit, changes: Partial<Challenge>): Visit {
  return { ...visit, challenge: { ...visit.challenge, ...changes } };
}

/** For the steps that only a challenge with a client has. */
export function heldClient({ held }: Visit): HeldClient {
  if (!held.client) throw new Error('The challenge has no client at this step.');
  return { ...held, client: held.client };
}

/** The user's name in an app or on a passkey, if the application gave one. */
export function labelOf({ request, held, actor }: Visit): string | null {
  return request.label && adaptLabel(request.label, held.client?.issuer ?? actor.account.defaultIssuer);
}

export function withClientAs(visit: Visit, client: Client): Visit {
  return { ...visit, held: { ...visit.held, client } };
}

/** After the challenge has itself added or removed a factor, which ends every other challenge of the id. */
export async function adoptChange(visit: Visit): Promise<Visit> {
  const { core, logged, challenge } = visit;
  const held = await holdClientId(core, logged, challenge.accountId, challenge.clientId);
  const clientUuid = held.client?.id ?? challenge.clientUuid;
  const stamp = stampOf(held);
  const factorsChangedAt = stamp === challenge.stamp ? challenge.factorsChangedAt : core.now();
  return change({ ...visit, held }, { stamp, clientUuid, factorsChangedAt });
}

export function pass(
  visit: Visit,
  method: ChallengeMethod,
  step: ChallengeStep,
  remember: BrowserSecrets['remember'] = null,
): Visit {
  const { core, challenge, request } = visit;
  const secrets = { proof: randomToken(), recoveryCodes: null, remember };
  visit.held.log('CHALLENGE_PASSED', aboutPassing(method, request));
  return change(visit, {
    status: 'PASSED',
    step,
    method,
    proofDigest: digestOf(core, 'proof', secrets.proof),
    sealedHandover: sealPart(core, challenge, 'handover', secrets),
    expiresAt: endOfLifetime(core.now()),
  });
}

/** For a challenge that has been passed, and has itself made these. If the old set passed it, it now rests on them. */
export async function showRecoveryCodes(visit: Visit, recoveryCodes: string[]): Promise<Visit> {
  const { core, challenge, held } = visit;
  const secrets = { ...openBrowserSecrets(core, challenge), recoveryCodes };
  await markUnsaved(visit);
  const restsOnCodes = challenge.method === 'RECOVERY_CODE';
  return change(visit, {
    step: 'recoveryCodes',
    passedWith: restsOnCodes
      ? await findMarkOfCodes(held.tx, heldClient(visit).client)
      : challenge.passedWith,
    sealedHandover: sealPart(core, challenge, 'handover', secrets),
  });
}

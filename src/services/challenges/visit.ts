// One visit to a challenge that stands, inside its transaction, and the changes that several steps make.

import type { Challenge, ChallengeMethod, ChallengeStep, Tx } from '../../db/tables.ts';
import type { Client } from '../../rules/state.ts';
import type { HeldClient } from '../clients/clients.ts';
import { type HeldId, holdClientId, stampOf } from '../clients/holding.ts';
import type { Caller } from '../core/actor.ts';
import type { LogEvent } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { findMarkOfCodes } from '../factors/recovery/recovery-codes.ts';
import type { ChallengeRequest } from './request.ts';
import { digestOf, type Handover, openHandover, randomToken, sealPart } from './tokens.ts';
import { endOfLifetime } from './validity.ts';
import type { Refusal } from './views.ts';

/** A step returns the next turn. Its `challenge` is saved if it is no longer the one that was read. */
export interface Turn {
  core: Core;
  logged: { tx: Tx; log: LogEvent };
  /** Whoever made the challenge, with the browser's address. */
  actor: Caller;
  request: ChallengeRequest;
  challenge: Challenge;
  held: HeldId;
  refusal: Refusal | null;
  /** Continue was pressed on a page that stays, so that its recovery codes can be seen again. */
  isLeaving: boolean;
}

export function change(turn: Turn, changes: Partial<Challenge>): Turn {
  return { ...turn, challenge: { ...turn.challenge, ...changes } };
}

/** For the steps that only a challenge with a client has. */
export function heldClient({ held }: Turn): HeldClient {
  if (!held.client) throw new Error('The challenge has no client at this step.');
  return { ...held, client: held.client };
}

export function withClientAs(turn: Turn, client: Client): Turn {
  return { ...turn, held: { ...turn.held, client } };
}

/** After the challenge has itself added or removed a secret, which ends every other challenge of the id. */
export async function adoptChange(turn: Turn): Promise<Turn> {
  const { core, logged, challenge } = turn;
  const held = await holdClientId(core, logged, challenge.accountId, challenge.clientId);
  const clientUuid = held.client?.id ?? challenge.clientUuid;
  return change({ ...turn, held }, { stamp: stampOf(held), clientUuid });
}

export function pass(
  turn: Turn,
  method: ChallengeMethod,
  step: ChallengeStep,
  gifts: Partial<Omit<Handover, 'proof'>> = {},
): Turn {
  const { core, challenge, request } = turn;
  const handover = { proof: randomToken(), recoveryCodes: null, remember: null, ...gifts };
  turn.held.log('CHALLENGE_PASSED', { detail: `${method} for ${request.purpose}` });
  return change(turn, {
    status: 'PASSED',
    step,
    method,
    proofDigest: digestOf(core, 'proof', handover.proof),
    sealedHandover: sealPart(core, challenge, 'handover', handover),
    expiresAt: endOfLifetime(core),
  });
}

/** For a challenge that has been passed, and has itself made these. If the old set passed it, it now rests on them. */
export async function showRecoveryCodes(turn: Turn, recoveryCodes: string[]): Promise<Turn> {
  const { core, challenge, held } = turn;
  const handover = { ...openHandover(core, challenge), recoveryCodes };
  const restsOnCodes = challenge.method === 'RECOVERY_CODE';
  return change(turn, {
    step: 'recoveryCodes',
    passedWith: restsOnCodes ? await findMarkOfCodes(held.tx, heldClient(turn).client) : challenge.passedWith,
    sealedHandover: sealPart(core, challenge, 'handover', handover),
  });
}

import type { LinkedChallenge } from '../../db/clients/challenge-links.ts';
import type { Challenge, FormerClientId } from '../../db/clients/rows.ts';
import type { CodeStock } from '../../db/factors/recovery-codes.ts';
import type { Batcher, Lookup } from '../support/batcher.ts';
import type { Actor } from './actor.ts';
import type { Attempt, Verdict } from './attempt.ts';
import type { HeldId } from './held-id.ts';
import type { Logged } from './logged.ts';

/** What a turn finds, read under the lock on its clientId. */
export interface Findings {
  /** It logs for the turn's actor. */
  logged: Logged;
  held: HeldId;
  challenge: Challenge | undefined;
  /** Only for a creation. */
  departures: FormerClientId[];
  /** Only for a visit. */
  stock: CodeStock | undefined;
  /** Decides an attempt for the client as it was found, together with those of the other turns. Call it once at most. */
  settle(attempt: Attempt): Promise<Verdict>;
}

export interface Taken<Result> {
  /** An Error refuses this turn alone, and undoes nothing. */
  result: Result | Error;
  /** To be stored, unless it is the one that was found. */
  challenge?: Challenge;
}

/** One request's part in a transaction that makes, visits and redeems challenges. */
export interface Turn<Result = unknown> {
  kind: 'create' | 'visit' | 'redeem';
  actor: Actor;
  /** The challenge's maker, where the actor is another. */
  backer?: Actor | null;
  clientId: string;
  idDigest: string;
  /** It may be run again, and must not touch another clientId. */
  take(findings: Findings): Taken<Result> | Promise<Taken<Result>>;
}

export interface ChallengeQueues {
  /** The lane is the account's id. */
  turns: Batcher<Turn, unknown>;
  byLink: Lookup<LinkedChallenge>;
}

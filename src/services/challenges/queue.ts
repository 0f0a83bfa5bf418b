// An account's challenges share transactions, as its validations do: one round trip reads for all, and one writes.
import DataLoader from 'dataloader';
import { findByLinks } from '../../db/clients/challenge-links.ts';
import {
  insertChallenges,
  keepLatestChallenges,
  saveChallenges,
  selectChallenges,
} from '../../db/clients/challenges.ts';
import { selectDepartures } from '../../db/clients/former-ids.ts';
import type { Challenge } from '../../db/clients/rows.ts';
import { selectStocks } from '../../db/factors/recovery-codes.ts';
import { asError } from '../../errors.ts';
import { commitTogether } from '../access/together.ts';
import { holdAndRead } from '../clients/holding.ts';
import type { Attempt, Verdict } from '../core/attempt.ts';
import { byActor } from '../core/audit.ts';
import type { ChallengeQueues, Findings, Taken, Turn } from '../core/challenges.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import type { LogEvent, Logged } from '../core/logged.ts';
import { Batcher, batchedLookup } from '../support/batcher.ts';
import { settleAll } from '../validation/queue.ts';

/** Passed and unpassed each. A further one ends the oldest. An account has no cap, since a flood could use it up. */
const MAX_PER_ID = 50;

/** For each turn, what it finds or why it cannot be taken. */
async function findAll(
  core: Core,
  logged: Logged,
  accountId: string,
  turns: Turn[],
): Promise<(Findings | Error)[]> {
  const { tx } = logged;
  const idsOf = (kind: Turn['kind']): string[] =>
    turns.filter((turn) => turn.kind === kind).map(({ clientId }) => clientId);
  const [creating, visiting] = [idsOf('create'), idsOf('visit')];
  const idDigests = turns.filter(({ kind }) => kind !== 'create').map(({ idDigest }) => idDigest);
  const { heldIdOf, found } = await holdAndRead(
    core,
    logged,
    accountId,
    turns.map(({ clientId }) => clientId),
    idDigests.length > 0 ? selectChallenges(tx, accountId, idDigests) : null,
    creating.length > 0 ? selectDepartures(tx, accountId, creating) : null,
    visiting.length > 0 ? selectStocks(tx, accountId, visiting) : null,
  );
  const [challenges, departures, stocks] = found;
  const verdicts = new DataLoader<[Attempt, HeldId], Verdict>(
    (asked) =>
      settleAll(
        core,
        logged,
        asked.map(([attempt]) => attempt),
        asked.map(([, held]) => held),
      ),
    { cache: false },
  );
  return turns.map(({ actor, clientId, idDigest }): Findings | Error => {
    const log: LogEvent = (type, facts) => logged.log(type, Object.assign(byActor(actor), facts));
    try {
      const held = heldIdOf(clientId, log);
      return {
        logged: { tx, log },
        held,
        challenge: challenges.find((challenge) => challenge.idDigest === idDigest),
        departures: departures.filter(({ formerId }) => formerId === clientId),
        stock: stocks.find((stock) => stock.clientId === clientId),
        settle: (attempt) => verdicts.load([attempt, held]),
      };
    } catch (error) {
      return asError(error);
    }
  });
}

/** No two of the turns have the same clientId, so they go side by side. */
async function takeAll(core: Core, logged: Logged, turns: Turn[]): Promise<unknown[]> {
  const { tx } = logged;
  const accountId = (turns[0] as Turn).actor.account.id;
  const allFindings = await findAll(core, logged, accountId, turns);
  const [made, changed]: [Challenge[], Challenge[]] = [[], []];
  async function take(turn: Turn, index: number): Promise<unknown> {
    const findings = allFindings[index] as Findings | Error;
    if (findings instanceof Error) return findings;
    const { result, challenge }: Taken<unknown> = await turn.take(findings);
    if (challenge && challenge !== findings.challenge) (findings.challenge ? changed : made).push(challenge);
    return result;
  }
  const taking = turns.map(take);
  // A rollback must find no turn still at work.
  await Promise.allSettled(taking);
  const results = await Promise.all(taking);
  await saveChallenges(tx, changed);
  await keepLatestChallenges(
    tx,
    accountId,
    made.map(({ clientId }) => clientId),
    MAX_PER_ID - 1,
  );
  await insertChallenges(tx, made);
  return results;
}

const commitTurns = (core: Core, turns: Turn[]): Promise<unknown[]> =>
  commitTogether(core, turns, (tx, log, some) => takeAll(core, { tx, log }, some));

export function takeTurn<Result>(core: Core, turn: Turn<Result>): Promise<Result> {
  return core.challenges.turns.submit(turn, turn.actor.account.id, core.ticket) as Promise<Result>;
}

/** For a turn with many statements of its own, which would hold up the others. It waits in the account's line. */
export async function takeTurnAlone<Result>(core: Core, turn: Turn<Result>): Promise<Result> {
  const [result] = await commitTurns(core, [turn]);
  if (result instanceof Error) throw result;
  return result as Result;
}

export function createChallengeQueues(core: () => Core): ChallengeQueues {
  return {
    turns: new Batcher({
      maxBatch: 64,
      maxWaiting: 2048,
      // A batch reads once, so a second turn for an id would not find what the first did.
      apart: { most: 128, keyOf: ({ clientId }) => clientId },
      run: (turns) => commitTurns({ ...core(), db: core().reservedDb }, turns),
    }),
    byLink: batchedLookup(
      (linkDigests) => findByLinks(core().reservedDb, linkDigests),
      ({ challenge }) => challenge.linkDigest,
    ),
  };
}

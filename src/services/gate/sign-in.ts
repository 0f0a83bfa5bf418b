import { setTimeout } from 'node:timers/promises';
import { hasCode, ServiceError } from '../../errors.ts';
import { tidyName } from '../../formats/names.ts';
import { MAX_DIGITS, MIN_DIGITS } from '../../rules/otp/parameters.ts';
import { asImportedCode, asRecoveryCode } from '../../rules/recovery/code.ts';
import type { Client, Outcome } from '../../rules/state.ts';
import { ownerOf } from '../access/authentication.ts';
import { checkLimits, countAttempt } from '../access/throttles.ts';
import { endGateWait, showGateWait } from '../clients/gate-wait.ts';
import type { Actor, Origin } from '../core/actor.ts';
import { about, logEvent } from '../core/audit.ts';
import { checkClientId, readCode } from '../support/input.ts';
import { enqueueCode, firstAnsweredAt } from '../validation/validate.ts';
import { type Gate, isGateUser } from './gate.ts';
import { findSessionUser, startSession } from './sessions.ts';
import { submissionOf, takeOnce } from './submissions.ts';
import { keepPace, nameLimit } from './waits.ts';

const ANY_CODE = new RegExp(`^\\d{${MIN_DIGITS},${MAX_DIGITS}}$`);

/** A real name costs a few more statements than an unknown one. Every refusal takes at least this long. */
const REFUSAL_MS = 50;

export interface SignInInput {
  browserId: string;
  user: string;
  code: string;
}

interface Attempt {
  actor: Actor;
  name: string;
  code: string;
  submission: string;
  user: Client | undefined;
}

interface Admission {
  client: Client;
  session: string;
}

/** Systems disagree on how to spell an accent. */
async function findUser(gate: Gate, name: string): Promise<Client | undefined> {
  const clients = await Promise.all([gate.client(name), gate.client(name.normalize('NFD'))]);
  return clients.find((client) => client && isGateUser(gate, client));
}

async function readAttempt(gate: Gate, origin: Origin, input: SignInInput): Promise<Attempt> {
  const name = checkClientId(tidyName(input.user));
  const code = readCode('code', input.code);
  const [account, user] = await Promise.all([
    gate.core.credentials.account(gate.accountId),
    findUser(gate, name),
  ]);
  if (!account) throw new Error("The gate's account is gone.");
  return {
    actor: ownerOf(account, origin),
    name,
    code,
    submission: submissionOf(gate, input.browserId, name, code),
    user,
  };
}

function logRefusal({ core }: Gate, { actor, name, user }: Attempt, outcome: Outcome): Promise<void> {
  return logEvent(core, actor, 'CODE_REJECTED', { clientId: name, ...(user && about(user)), outcome });
}

/** Counts before the code is looked at, so that guesses in parallel gain nothing. Resolves to the wait, if any. */
async function countGuess(gate: Gate, attempt: Attempt): Promise<ServiceError | null> {
  const { actor, name, code, submission, user } = attempt;
  const { core } = gate;
  // What can be nobody's code is a slip, not a guess.
  if (!ANY_CODE.test(code) && !asRecoveryCode(code) && !asImportedCode(code)) return null;
  const limits = [nameLimit(core, actor.account, name, user)];
  const wait = await waitOf(
    takeOnce(gate, submission, 'counted', (tx) => countAttempt(tx, limits, false, core.now())),
  );
  if (user && !wait) await showGateWait(core, core.db, user);
  return wait;
}

async function waitOf(limited: Promise<void>): Promise<ServiceError | null> {
  try {
    await limited;
    return null;
  } catch (error) {
    if (hasCode(error, 'RATE_LIMITED')) return error;
    throw error;
  }
}

async function checkCode(gate: Gate, attempt: Attempt): Promise<Admission | null> {
  const { actor, code, submission, user } = attempt;
  if (!user) {
    await logRefusal(gate, attempt, 'UNKNOWN_CLIENT');
    return null;
  }
  const input = { clientId: user.clientId, code, requestId: submission };
  const { answer, subject, repeated } = await enqueueCode(gate.core, actor, input);
  if (answer.outcome !== 'VALID' || subject?.client.id !== user.id) return null;
  const { client } = subject;
  const session = await startSession(
    gate,
    { answer, subject },
    submission,
    firstAnsweredAt(gate.core, actor, input, client),
  );
  if (repeated && (await findSessionUser(gate, [session])) === null) {
    await logRefusal(gate, attempt, 'REPLAYED');
    return null;
  }
  return { client, session };
}

/** `field` says that the code was looked at. The details tell of a wait, also of one that this guess has begun. */
async function refusalOf(
  { core }: Gate,
  { actor, name, user }: Attempt,
  wait: ServiceError | null,
): Promise<ServiceError> {
  const ahead = wait ?? (await waitOf(checkLimits(core, [nameLimit(core, actor.account, name, user)])));
  const details = { ...ahead?.details, field: 'code' };
  return new ServiceError(wait?.code ?? 'UNAUTHENTICATED', 'The name or the code is wrong.', details);
}

async function admit(gate: Gate, attempt: Attempt): Promise<string> {
  const { actor, name, submission } = attempt;
  const tooSoon = await waitOf(
    takeOnce(gate, submission, 'paced', (tx) => keepPace(gate, tx, name, actor.ipAddress)),
  );
  const wait = tooSoon ?? (await countGuess(gate, attempt));
  // Strangers can cause a wait, so a recovery code gets through one.
  if (wait && (tooSoon || !asRecoveryCode(attempt.code))) {
    await logRefusal(gate, attempt, 'THROTTLED');
    throw wait;
  }
  const admission = await checkCode(gate, attempt);
  if (!admission) throw await refusalOf(gate, attempt, wait);
  const { core } = gate;
  const { client, session } = admission;
  await core.db.transaction().execute((tx) => endGateWait(core, tx, client));
  await showGateWait(core, core.db, client);
  return session;
}

/** Resolves to a session token. What it throws is the same for a name that exists and one that does not. */
export async function signIn(gate: Gate, origin: Origin, input: SignInInput): Promise<string> {
  const earliestRefusal = setTimeout(REFUSAL_MS);
  try {
    return await admit(gate, await readAttempt(gate, origin, input));
  } catch (error) {
    await earliestRefusal;
    throw error;
  }
}

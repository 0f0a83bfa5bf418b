// What the browser is shown after its turn.
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { isRemembered } from '../../rules/browsers/remembering.ts';
import type { Client, RecoveryCode } from '../../rules/state.ts';
import { boundedWait, prospectsOf, secondsUntil } from '../../rules/throttle.ts';
import { areCurrentCodes } from '../factors/recovery/recovery-codes.ts';
import { showSecret } from './enrolling.ts';
import { permissionsOf } from './managing.ts';
import { withProof } from './return-url.ts';
import { openHandover } from './tokens.ts';
import { FEW_RECOVERY_CODES, offersRemembering } from './verifying.ts';
import type { CodePrompt, EnrollView, ManageView, View } from './views.ts';
import { heldClient, type Turn } from './visit.ts';

function promptOf(
  turn: Turn,
  guesses: Pick<Client, 'failureCount' | 'throttledUntil' | 'lockedAt'>,
): CodePrompt {
  const { account } = turn.actor;
  const now = turn.core.now();
  return {
    ...prospectsOf(guesses, account, now),
    refusal: turn.refusal,
    waitSeconds: secondsUntil(boundedWait(guesses.throttledUntil, now), now),
    rememberDays: offersRemembering(turn) ? account.rememberDays : null,
  };
}

async function unusedRecoveryCodes({ held, challenge }: Turn): Promise<RecoveryCode[]> {
  const codes = await findRecoveryCodes(held.tx, challenge.accountId, [challenge.clientId]);
  return codes.filter(({ usedAt }) => !usedAt);
}

/** Those that the challenge handed out, unless others have taken their place. */
async function newRecoveryCodes({ core, held, challenge }: Turn): Promise<string[] | null> {
  const { recoveryCodes } = openHandover(core, challenge);
  return recoveryCodes && (await areCurrentCodes(core, held.tx, challenge, recoveryCodes))
    ? recoveryCodes
    : null;
}

async function enrollView(turn: Turn, reason: EnrollView['reason']): Promise<EnrollView> {
  const { secret, otpauthUrl, guesses } = await showSecret(turn);
  return { state: 'enroll', reason, secret, otpauthUrl, ...promptOf(turn, guesses) };
}

async function manageView(turn: Turn): Promise<ManageView> {
  const { tx, client, authenticators } = heldClient(turn);
  const browsers = await findBrowsers(tx, client.accountId, [client.id]);
  const recoveryCodesLeft = (await unusedRecoveryCodes(turn)).length;
  return {
    state: 'manage',
    authenticators: authenticators.map(({ id, name, createdAt, lastUsedAt }) => ({
      id,
      name,
      createdAt,
      lastUsedAt,
    })),
    browsers: browsers
      .filter((browser) => isRemembered(browser, client, turn.actor.account, turn.core.now()))
      .map(({ id, userAgent, createdAt, lastUsedAt }) => ({ id, userAgent, createdAt, lastUsedAt })),
    recoveryCodesLeft,
    recoveryCodesRunLow: recoveryCodesLeft <= FEW_RECOVERY_CODES,
    newRecoveryCodes: await newRecoveryCodes(turn),
    notice: turn.challenge.notice,
    ...permissionsOf(turn),
  };
}

function wayBack({ core, request, challenge }: Turn): View {
  return { state: 'redirect', url: withProof(request.returnUrl, openHandover(core, challenge).proof) };
}

export async function viewOf(turn: Turn): Promise<View> {
  switch (turn.challenge.step) {
    case 'verify': {
      const unused = await unusedRecoveryCodes(turn);
      const { client } = heldClient(turn);
      const recoveryCodesUnblock = unused.some(({ importMark }) => !importMark);
      return {
        state: 'verify',
        hasRecoveryCodes: unused.length > 0,
        recoveryCodesUnblock,
        ...promptOf(turn, client),
      };
    }
    case 'enroll':
      return enrollView(turn, 'first');
    case 'add':
    case 'replace':
      return enrollView(turn, turn.challenge.step);
    case 'recoveryCodes': {
      const codes = turn.isLeaving ? null : await newRecoveryCodes(turn);
      return codes ? { state: 'recoveryCodes', codes } : wayBack(turn);
    }
    case 'fewRecoveryCodes':
      return { state: 'fewRecoveryCodes', left: (await unusedRecoveryCodes(turn)).length };
    case 'manage':
      return manageView(turn);
    case 'skip':
    case 'done':
      return wayBack(turn);
  }
}

// What the browser is shown after its visit.
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { isRemembered } from '../../rules/browsers/remembering.ts';
import type { Client, RecoveryCode } from '../../rules/state.ts';
import { boundedWait, prospectsOf, secondsUntil } from '../../rules/throttle.ts';
import { showSecret } from './enrolling.ts';
import { permissionsOf } from './managing.ts';
import { setIdOf } from './overtaken.ts';
import { withProof } from './return-url.ts';
import { digestOf, openBrowserSecrets } from './tokens.ts';
import { handedOutCodes, whereUnsaved } from './unsaved-codes.ts';
import { FEW_RECOVERY_CODES, offersRemembering } from './verifying.ts';
import type { CodePrompt, EnrollView, ManageView, View } from './views.ts';
import { heldClient, type Visit } from './visit.ts';

function promptOf(
  visit: Visit,
  guesses: Pick<Client, 'failureCount' | 'throttledUntil' | 'lockedAt'>,
): CodePrompt {
  const { account } = visit.actor;
  const now = visit.core.now();
  const prospects = prospectsOf(guesses, account, now);
  return {
    ...prospects,
    isLockNext: guesses.failureCount + prospects.attemptsLeft >= account.lockAfter,
    mistake: visit.mistake,
    waitSeconds: secondsUntil(boundedWait(guesses.throttledUntil, now), now),
    rememberDays: offersRemembering(visit) ? account.rememberDays : null,
  };
}

async function unusedRecoveryCodes({ held, challenge }: Visit): Promise<RecoveryCode[]> {
  const codes = await findRecoveryCodes(held.tx, challenge.accountId, [challenge.clientId]);
  return codes.filter(({ usedAt }) => !usedAt);
}

/** A setup knows no lock that lasts: when its secret ends, another takes its place. So that is one more wait. */
async function enrollView(visit: Visit, reason: EnrollView['reason']): Promise<EnrollView> {
  const { core, challenge } = visit;
  const { secret, otpauthUrl, guesses } = await showSecret(visit);
  const throttledUntil = guesses.lockedAt ? guesses.expiresAt : guesses.throttledUntil;
  const setupKey = digestOf(core, 'setup', challenge.accountId, challenge.clientId, challenge.stamp).slice(
    0,
    22,
  );
  const prompt = promptOf(visit, { ...guesses, throttledUntil });
  return { state: 'enroll', reason, secret, otpauthUrl, setupKey, ...prompt, isLockNext: false };
}

async function manageView(visit: Visit): Promise<ManageView> {
  const { tx, client, authenticators } = heldClient(visit);
  const browsers = await findBrowsers(tx, client.accountId, [client.id]);
  const recoveryCodesLeft = (await unusedRecoveryCodes(visit)).length;
  return {
    state: 'manage',
    authenticators: authenticators.map(({ id, position, name, createdAt, lastUsedAt }) => ({
      id,
      position,
      name,
      createdAt,
      lastUsedAt,
    })),
    browsers: browsers
      .filter((browser) => isRemembered(browser, client, visit.actor.account, visit.core.now()))
      .map(({ id, userAgent, createdAt, lastUsedAt }) => ({ id, userAgent, createdAt, lastUsedAt })),
    recoveryCodesLeft,
    recoveryCodesRunLow: recoveryCodesLeft <= FEW_RECOVERY_CODES,
    recoveryCodesUnsaved: (await whereUnsaved(visit)) !== null,
    newRecoveryCodes: await handedOutCodes(visit),
    notice: visit.challenge.notice,
    ...permissionsOf(visit),
  };
}

function wayBack({ core, request, challenge }: Visit): View {
  return { state: 'redirect', url: withProof(request.returnUrl, openBrowserSecrets(core, challenge).proof) };
}

export async function viewOf(visit: Visit): Promise<View> {
  switch (visit.challenge.step) {
    case 'verify': {
      const unused = await unusedRecoveryCodes(visit);
      const { client } = heldClient(visit);
      const recoveryCodesUnblock = unused.some(({ importMark }) => !importMark);
      return {
        state: 'verify',
        hasRecoveryCodes: unused.length > 0,
        recoveryCodesUnblock,
        ...promptOf(visit, client),
      };
    }
    case 'enroll':
      return enrollView(visit, 'first');
    case 'add':
    case 'replace':
      return enrollView(visit, visit.challenge.step);
    case 'recoveryCodes': {
      const codes = visit.isLeaving ? null : await handedOutCodes(visit);
      const replacesEarlier =
        visit.challenge.notice === 'newRecoveryCodes' && visit.request.kind === 'VERIFY';
      return codes
        ? { state: 'recoveryCodes', codes, setId: setIdOf(codes), replacesEarlier }
        : wayBack(visit);
    }
    case 'unsavedCodes':
      return { state: 'unsavedCodes' };
    case 'fewRecoveryCodes':
      return { state: 'fewRecoveryCodes', left: (await unusedRecoveryCodes(visit)).length };
    case 'manage':
      return manageView(visit);
    case 'skip':
    case 'done':
      return wayBack(visit);
  }
}

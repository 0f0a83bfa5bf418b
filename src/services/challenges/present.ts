// What the browser is shown after its visit.
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { isRemembered } from '../../rules/browsers/remembering.ts';
import type { Client, RecoveryCode } from '../../rules/state.ts';
import { boundedWait, prospectsOf, secondsUntil } from '../../rules/throttle.ts';
import { showSecret } from './enrolling.ts';
import { isRemovable, permissionsOf } from './managing.ts';
import { maySetUpCodes, methodToAskFor } from './methods.ts';
import { setIdOf } from './overtaken.ts';
import { methodsOf } from './request.ts';
import { withProof } from './return-url.ts';
import { digestOf, openBrowserSecrets } from './tokens.ts';
import { handedOutCodes, whereUnsaved } from './unsaved-codes.ts';
import { FEW_RECOVERY_CODES, offersRemembering } from './verifying.ts';
import type { CodePrompt, EnrollView, ManageView, RecoveryCodesView, View } from './views.ts';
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

const noMethod = ({ request }: Visit): View => ({ state: 'noMethod', backUrl: withProof(request.returnUrl) });

async function verifyView(visit: Visit): Promise<View> {
  const { request } = visit;
  const unused = methodsOf(request).includes('RECOVERY_CODE') ? await unusedRecoveryCodes(visit) : [];
  const hasRecoveryCodes = unused.length > 0;
  const asksFor = await methodToAskFor(visit, hasRecoveryCodes);
  const wouldTakePass =
    visit.held.authenticators.length === 0 && methodsOf(request).includes('RECOVERY_PASS');
  if (!asksFor)
    return wouldTakePass ? { state: 'noPass', backUrl: withProof(request.returnUrl) } : noMethod(visit);
  const prompt = promptOf(visit, heldClient(visit).client);
  return {
    state: 'verify',
    asksFor,
    details: request.details,
    hasRecoveryCodes,
    recoveryCodesUnblock: unused.some(({ importMark }) => !importMark),
    ...prompt,
    rememberDays: asksFor === 'RECOVERY_PASS' ? null : prompt.rememberDays,
  };
}

/** A setup knows no lock that lasts: when its secret ends, another takes its place. So that is one more wait. */
async function enrollView(visit: Visit, reason: EnrollView['reason']): Promise<View> {
  if (!maySetUpCodes(visit)) return noMethod(visit);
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
      isRemovable: isRemovable(visit, id),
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
    notice: visit.challenge.notice as ManageView['notice'],
    ...permissionsOf(visit),
  };
}

function earlierSetOf({ request, challenge: { notice } }: Visit): RecoveryCodesView['earlierSet'] {
  if (notice === 'lastRecoveryCode') return 'usedUp';
  return notice === 'newRecoveryCodes' && request.kind === 'VERIFY' ? 'unsaved' : null;
}

function wayBack({ core, request, challenge }: Visit): View {
  return { state: 'redirect', url: withProof(request.returnUrl, openBrowserSecrets(core, challenge).proof) };
}

export async function viewOf(visit: Visit): Promise<View> {
  switch (visit.challenge.step) {
    case 'verify':
      return verifyView(visit);
    case 'enroll':
      return enrollView(visit, 'first');
    case 'rescue':
    case 'add':
    case 'replace':
      return enrollView(visit, visit.challenge.step);
    case 'recoveryCodes': {
      const codes = visit.isLeaving ? null : await handedOutCodes(visit);
      return codes
        ? { state: 'recoveryCodes', codes, setId: setIdOf(codes), earlierSet: earlierSetOf(visit) }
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

// What the browser is shown after its visit.
import { findStock } from '../../db/factors/recovery-codes.ts';
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { isRemembered } from '../../rules/browsers/remembering.ts';
import type { Authenticator, Client, Passkey } from '../../rules/state.ts';
import { boundedWait, prospectsOf, secondsUntil } from '../../rules/throttle.ts';
import { showSecret } from './enrolling.ts';
import { mayRemove, permissionsOf } from './managing.ts';
import {
  demandsPasskey,
  hasNoFactor,
  maySetUpCodes,
  methodsTaken,
  methodToAskFor,
  partyOfPage,
} from './methods.ts';
import { setIdOf } from './overtaken.ts';
import { promptToCreate, promptToUse } from './passkey-prompts.ts';
import { withProof } from './return-url.ts';
import { digestOf, openBrowserSecrets } from './tokens.ts';
import { handedOutCodes, whereUnsaved } from './unsaved-codes.ts';
import { FEW_RECOVERY_CODES, offersRemembering } from './verifying.ts';
import type { CodePrompt, EnrollView, ManagedFactor, ManageView, RecoveryCodesView, View } from './views.ts';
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

function needsHelp({ request }: Visit, state: 'noMethod' | 'passkeyElsewhere' | 'noPass'): View {
  return { state, backUrl: withProof(request.returnUrl) };
}

async function verifyView(visit: Visit): Promise<View> {
  const { request, firstStock } = visit;
  const methods = methodsTaken(visit);
  const hasRecoveryCodes = methods.includes('RECOVERY_CODE') && firstStock.unused > 0;
  const asksFor = await methodToAskFor(visit, hasRecoveryCodes);
  const passkey = await promptToUse(visit);
  if (!asksFor && passkey === 'elsewhere') return needsHelp(visit, 'passkeyElsewhere');
  if (!asksFor && !passkey)
    return needsHelp(visit, hasNoFactor(visit) && methods.includes('RECOVERY_PASS') ? 'noPass' : 'noMethod');
  const prompt = promptOf(visit, heldClient(visit).client);
  return {
    state: 'verify',
    asksFor,
    passkey,
    details: request.details,
    hasRecoveryCodes,
    recoveryCodesUnblock: hasRecoveryCodes && firstStock.unusedOwn > 0,
    ...prompt,
    rememberDays: asksFor === 'RECOVERY_PASS' ? null : prompt.rememberDays,
  };
}

/** A setup knows no lock that lasts: when its secret ends, another takes its place. So that is one more wait. */
async function enrollView(visit: Visit, reason: EnrollView['reason']): Promise<View> {
  const { core, actor, challenge, held } = visit;
  const passkey = await promptToCreate(visit);
  const setUp = { reason, hasPasskeys: held.passkeys.length > 0 };
  if (!maySetUpCodes(visit)) {
    const rememberDays = offersRemembering(visit) ? actor.account.rememberDays : null;
    return passkey
      ? { state: 'createPasskey', ...setUp, passkey, rememberDays }
      : needsHelp(visit, 'noMethod');
  }
  const { secret, otpauthUrl, guesses } = await showSecret(visit);
  const throttledUntil = guesses.lockedAt ? guesses.expiresAt : guesses.throttledUntil;
  const setupKey = digestOf(core, 'setup', challenge.accountId, challenge.clientId, challenge.stamp).slice(
    0,
    22,
  );
  const prompt = promptOf(visit, { ...guesses, throttledUntil });
  return { state: 'enroll', ...setUp, passkey, secret, otpauthUrl, setupKey, ...prompt, isLockNext: false };
}

function managed(
  visit: Visit,
  { id, position, name, createdAt, lastUsedAt }: Authenticator | Passkey,
): ManagedFactor {
  return { id, position, name, isRemovable: mayRemove(visit, id), createdAt, lastUsedAt };
}

async function manageView(visit: Visit): Promise<ManageView> {
  const { tx, client, authenticators } = heldClient(visit);
  const browsers = await findBrowsers(tx, client.accountId, [client.id]);
  const stock = await findStock(tx, client);
  return {
    state: 'manage',
    authenticators: authenticators.map((authenticator) => managed(visit, authenticator)),
    passkeys: visit.held.passkeys.map((passkey) => ({
      ...managed(visit, passkey),
      synced: passkey.synced,
      isStranded: passkey.rpId !== partyOfPage(visit).id,
    })),
    demandsPasskey: demandsPasskey(visit),
    newPasskey: await promptToCreate(visit),
    browsers: browsers
      .filter((browser) => isRemembered(browser, client, visit.actor.account, visit.core.now()))
      .map(({ id, userAgent, createdAt, lastUsedAt }) => ({ id, userAgent, createdAt, lastUsedAt })),
    recoveryCodesLeft: stock.unused,
    recoveryCodesRunLow: stock.unused <= FEW_RECOVERY_CODES,
    recoveryCodesUnsaved: whereUnsaved(visit, stock) !== null,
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
        ? {
            state: 'recoveryCodes',
            codes,
            setId: setIdOf(codes),
            earlierSet: earlierSetOf(visit),
            demandsPasskey: demandsPasskey(visit),
          }
        : wayBack(visit);
    }
    case 'unsavedCodes':
      return { state: 'unsavedCodes' };
    case 'fewRecoveryCodes':
      return { state: 'fewRecoveryCodes', left: (await findStock(visit.held.tx, visit.challenge)).unused };
    case 'manage':
      return manageView(visit);
    case 'skip':
    case 'done':
      return wayBack(visit);
  }
}

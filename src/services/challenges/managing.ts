// What a user who has passed may change. A post that comes twice finds nothing left to do.
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { isRemovable } from '../../rules/removal.ts';
import { removeHeldClient } from '../clients/clients.ts';
import { dropBrowsers } from '../factors/browsers/browsers.ts';
import { removeHeldAuthenticator, renameHeldAuthenticator } from '../factors/otp/authenticators.ts';
import { removeHeldPasskey, renameHeldPasskey } from '../factors/passkeys/passkeys.ts';
import { issueRecoveryCodes } from '../factors/recovery/recovery-codes.ts';
import { MAX_AUTHENTICATORS } from '../secrets/secrets.ts';
import { createPasskey, typedName } from './enrolling.ts';
import { maySetUpCodes, maySetUpPasskeys, partyOfPage } from './methods.ts';
import type { ExaminedAction, ManageView } from './views.ts';
import { adoptChange, change, heldClient, showRecoveryCodes, type Visit } from './visit.ts';

export function permissionsOf(visit: Visit): Pick<ManageView, 'mayAdd' | 'mayReplace' | 'mayTurnOff'> {
  const mayReplace = maySetUpCodes(visit) || maySetUpPasskeys(visit);
  const mayAdd = maySetUpCodes(visit) && visit.held.authenticators.length < MAX_AUTHENTICATORS;
  return { mayAdd, mayReplace, mayTurnOff: visit.request.allowTurningOff };
}

export const mayRemove = (visit: Visit, factorId: string): boolean =>
  isRemovable(factorId, visit.held, partyOfPage(visit));

async function removeAuthenticator(visit: Visit, authenticatorId: string): Promise<Visit> {
  const authenticator = visit.held.authenticators.find(({ id }) => id === authenticatorId);
  if (!authenticator || !mayRemove(visit, authenticatorId)) return visit;
  await removeHeldAuthenticator(visit.core, heldClient(visit), authenticator);
  return change(await adoptChange(visit), { notice: 'removed' });
}

async function renameAuthenticator(visit: Visit, authenticatorId: string, typed: string): Promise<Visit> {
  const authenticator = visit.held.authenticators.find(({ id }) => id === authenticatorId);
  const name = typedName(typed);
  if (!authenticator || authenticator.name === name) return visit;
  await renameHeldAuthenticator(heldClient(visit), authenticator, name);
  return change(await adoptChange(visit), { notice: 'renamed' });
}

async function removePasskey(visit: Visit, passkeyId: string): Promise<Visit> {
  const passkey = visit.held.passkeys.find(({ id }) => id === passkeyId);
  if (!passkey || !mayRemove(visit, passkeyId)) return visit;
  await removeHeldPasskey(visit.core, heldClient(visit), passkey);
  return change(await adoptChange(visit), { notice: 'passkeyRemoved' });
}

async function renamePasskey(visit: Visit, passkeyId: string, typed: string): Promise<Visit> {
  const passkey = visit.held.passkeys.find(({ id }) => id === passkeyId);
  const name = typedName(typed);
  if (!passkey || passkey.name === name) return visit;
  await renameHeldPasskey(heldClient(visit), passkey, name);
  return change(await adoptChange(visit), { notice: 'passkeyRenamed' });
}

/** A code for a setup that another tab has canceled. After one that succeeded, it is a double click. */
function confirmTooLate(visit: Visit): Visit {
  const { notice } = visit.challenge;
  return notice === 'added' || notice === 'replaced' ? visit : change(visit, { notice: 'notAdded' });
}

async function forgetBrowsers(visit: Visit, browserId: string | null): Promise<Visit> {
  const held = heldClient(visit);
  const browsers = await findBrowsers(held.tx, held.client.accountId, [held.client.id]);
  if (!browsers.some(({ id }) => browserId === null || id === browserId)) return visit;
  await dropBrowsers(held, browserId);
  return change(visit, { notice: 'browsersForgotten' });
}

async function renewRecoveryCodes(visit: Visit): Promise<Visit> {
  const { codes } = await issueRecoveryCodes(visit.core, heldClient(visit));
  return showRecoveryCodes(change(visit, { notice: 'newRecoveryCodes' }), codes);
}

async function turnOff(visit: Visit): Promise<Visit> {
  await removeHeldClient(visit.core, heldClient(visit));
  return change(await adoptChange(visit), { step: 'done' });
}

export async function manage(visit: Visit, action: ExaminedAction): Promise<Visit> {
  const { mayAdd, mayReplace, mayTurnOff } = permissionsOf(visit);
  switch (action.type) {
    case 'addAuthenticator':
      return mayAdd ? change(visit, { step: 'add', notice: null }) : visit;
    case 'replaceAuthenticators':
      return mayReplace ? change(visit, { step: 'replace', notice: null }) : visit;
    case 'removeAuthenticator':
      return removeAuthenticator(visit, action.authenticatorId);
    case 'renameAuthenticator':
      return renameAuthenticator(visit, action.authenticatorId, action.name);
    case 'createPasskey':
      return createPasskey(visit, action);
    case 'removePasskey':
      return removePasskey(visit, action.passkeyId);
    case 'renamePasskey':
      return renamePasskey(visit, action.passkeyId, action.name);
    case 'confirm':
      return confirmTooLate(visit);
    case 'newRecoveryCodes':
      return renewRecoveryCodes(visit);
    case 'forgetBrowsers':
      return forgetBrowsers(visit, action.browserId ?? null);
    case 'turnOff':
      return mayTurnOff ? turnOff(visit) : visit;
    case 'finish':
      return change(visit, { step: 'done' });
    default:
      return visit;
  }
}

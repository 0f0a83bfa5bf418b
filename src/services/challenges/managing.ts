// What a user who has given a code may change. A post that comes twice finds nothing left to do.
import { findBrowsers } from '../../db/factors/remembered-browsers.ts';
import { removeHeldClient } from '../clients/clients.ts';
import { dropBrowsers } from '../factors/browsers/browsers.ts';
import { removeHeldAuthenticator } from '../factors/otp/authenticators.ts';
import { issueRecoveryCodes } from '../factors/recovery/recovery-codes.ts';
import { MAX_AUTHENTICATORS } from '../secrets/secrets.ts';
import type { ManageView, PageAction } from './views.ts';
import { adoptChange, change, heldClient, showRecoveryCodes, type Turn } from './visit.ts';

export function permissionsOf({
  held,
  request,
}: Turn): Pick<ManageView, 'mayAdd' | 'mayRemove' | 'mayTurnOff'> {
  const count = held.authenticators.length;
  return { mayAdd: count < MAX_AUTHENTICATORS, mayRemove: count > 1, mayTurnOff: request.allowTurningOff };
}

async function removeAuthenticator(turn: Turn, authenticatorId: string): Promise<Turn> {
  const authenticator = turn.held.authenticators.find(({ id }) => id === authenticatorId);
  if (!authenticator) return turn;
  await removeHeldAuthenticator(turn.core, heldClient(turn), authenticator);
  return change(await adoptChange(turn), { notice: 'removed' });
}

async function forgetBrowsers(turn: Turn, browserId: string | null): Promise<Turn> {
  const held = heldClient(turn);
  const browsers = await findBrowsers(held.tx, held.client.accountId, [held.client.id]);
  if (!browsers.some(({ id }) => browserId === null || id === browserId)) return turn;
  await dropBrowsers(held, browserId);
  return change(turn, { notice: 'browsersForgotten' });
}

async function renewRecoveryCodes(turn: Turn): Promise<Turn> {
  const { codes } = await issueRecoveryCodes(turn.core, heldClient(turn));
  return showRecoveryCodes(change(turn, { notice: 'newRecoveryCodes' }), codes);
}

async function turnOff(turn: Turn): Promise<Turn> {
  await removeHeldClient(turn.core, heldClient(turn));
  return change(await adoptChange(turn), { step: 'done' });
}

export async function manage(turn: Turn, action: PageAction): Promise<Turn> {
  const { mayAdd, mayRemove, mayTurnOff } = permissionsOf(turn);
  switch (action.type) {
    case 'addAuthenticator':
      return mayAdd ? change(turn, { step: 'add', notice: null }) : turn;
    case 'replaceAuthenticators':
      return change(turn, { step: 'replace', notice: null });
    case 'removeAuthenticator':
      return mayRemove ? removeAuthenticator(turn, action.authenticatorId) : turn;
    case 'newRecoveryCodes':
      return renewRecoveryCodes(turn);
    case 'forgetBrowsers':
      return forgetBrowsers(turn, action.browserId ?? null);
    case 'turnOff':
      return mayTurnOff ? turnOff(turn) : turn;
    case 'finish':
      return change(turn, { step: 'done' });
    default:
      return turn;
  }
}

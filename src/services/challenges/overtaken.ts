// A form from a tab that another tab has overtaken. Its user must hear that it changed nothing.
import { hash } from 'node:crypto';
import type { Challenge } from '../../db/clients/rows.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { openBrowserSecrets } from './tokens.ts';
import type { ExaminedAction } from './views.ts';

/** By which the form under a set of recovery codes says which set its user saw. */
export const setIdOf = (codes: string[]): string => hash('sha256', codes.join(), 'base64url');

function showsAnotherSet(core: Core, challenge: Challenge, setId: string | undefined): boolean {
  const codes = setId && challenge.sealedHandover && openBrowserSecrets(core, challenge).recoveryCodes;
  return codes ? setIdOf(codes) !== setId : false;
}

/** The second half of a double click is not overtaken: it finds its own result. */
export function isOvertaken(core: Core, challenge: Challenge, held: HeldId, action: ExaminedAction): boolean {
  const { step, method, notice } = challenge;
  if (action.type === 'continue') return showsAnotherSet(core, challenge, action.setId);
  if (step === 'manage' || method === null || method === 'ENROLLMENT' || method === 'RECOVERY_PASS')
    return false;
  switch (action.type) {
    case 'removeAuthenticator':
    case 'renameAuthenticator':
    case 'removePasskey':
    case 'renamePasskey':
    case 'forgetBrowsers':
      return true;
    case 'addAuthenticator':
      return step !== 'add';
    case 'replaceAuthenticators':
      return step !== 'replace';
    case 'newRecoveryCodes':
      return step !== 'recoveryCodes';
    case 'turnOff':
      return held.client !== null;
    case 'confirm':
      return step !== 'add' && step !== 'replace' && notice !== 'added' && notice !== 'replaced';
    case 'createPasskey':
      return (
        step !== 'replace' &&
        !(step === 'recoveryCodes' && (notice === 'passkeyAdded' || notice === 'replacedByPasskey'))
      );
    default:
      return false;
  }
}

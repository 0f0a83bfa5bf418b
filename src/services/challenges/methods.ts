// What a page takes from its client, and what it may set up.
import { lockPass } from '../../db/factors/recovery-passes.ts';
import { CODE_METHODS } from '../../rules/methods.ts';
import { type RelyingParty, usablePasskeys } from '../../rules/passkeys/relying-party.ts';
import { asPass } from '../../rules/recovery/code.ts';
import { isUsable } from '../../rules/recovery/pass.ts';
import type { Method } from '../../rules/state.ts';
import { partyOf } from '../factors/passkeys/prompts.ts';
import { methodsOf } from './request.ts';
import type { VerifyView } from './views.ts';
import { heldClient, type Visit } from './visit.ts';

export const partyOfPage = ({ core, actor }: Visit): RelyingParty => partyOf(core, actor.account);

export const hasNoFactor = ({ held }: Visit): boolean =>
  held.authenticators.length + held.passkeys.length === 0;

export const demandsPasskey = (visit: Visit): boolean =>
  visit.request.insistOnPasskey && usablePasskeys(visit.held.passkeys, partyOfPage(visit)).length > 0;

/** Hiding the field for a code would not do: a phishing proxy draws its own, and hides the passkey's button. */
export function methodsTaken(visit: Visit): readonly Method[] {
  const insists = demandsPasskey(visit);
  return methodsOf(visit.request).filter((method) => !(insists && CODE_METHODS.includes(method)));
}

/** A pass is of no use without a factor to follow it, so it gets an authenticator where no other is named. */
export function maySetUpCodes({ request, challenge }: Visit): boolean {
  const methods = methodsOf(request);
  return methods.includes('CODE') || (challenge.step === 'rescue' && !methods.includes('PASSKEY'));
}

/** Only where the application names them: its other doors may take nothing but codes. */
export function maySetUpPasskeys(visit: Visit): boolean {
  return visit.request.methods?.includes('PASSKEY') === true && partyOfPage(visit).isOnPages;
}

/** The first of the challenge's methods that the client has, and can type. Null if it has none. */
export async function methodToAskFor(
  visit: Visit,
  hasRecoveryCodes: boolean,
): Promise<VerifyView['asksFor']> {
  const { tx, client, authenticators } = heldClient(visit);
  const methods = methodsTaken(visit);
  if (methods.includes('CODE') && authenticators.length > 0) return 'CODE';
  if (methods.includes('RECOVERY_PASS') && isUsable(await lockPass(tx, client), visit.core.now()))
    return 'RECOVERY_PASS';
  return hasRecoveryCodes ? 'RECOVERY_CODE' : null;
}

/** Two thirds of a recovery code look like a pass. From a user who was given none, that is a slip and no guess. */
export async function methodsToTry(visit: Visit, code: string): Promise<readonly Method[]> {
  const { tx, client, authenticators } = heldClient(visit);
  const mayBePass = (hasNoFactor(visit) || asPass(code)) && (await lockPass(tx, client));
  return methodsTaken(visit).filter((method) =>
    method === 'CODE' ? authenticators.length > 0 : method !== 'RECOVERY_PASS' || mayBePass,
  );
}

// What a page takes from its client, and what it may set up.
import { lockPass } from '../../db/factors/recovery-passes.ts';
import { asPass } from '../../rules/recovery/code.ts';
import { isUsable } from '../../rules/recovery/pass.ts';
import type { Method } from '../../rules/state.ts';
import { methodsOf } from './request.ts';
import type { VerifyView } from './views.ts';
import { heldClient, type Visit } from './visit.ts';

/** A pass is of no use without a factor to follow it, so it gets an authenticator where no other is named. */
export function maySetUpCodes({ request, challenge }: Visit): boolean {
  const methods = methodsOf(request);
  return methods.includes('CODE') || (challenge.step === 'rescue' && !methods.includes('PASSKEY'));
}

/** The first of the challenge's methods that the client has. Null if it has none. */
export async function methodToAskFor(
  visit: Visit,
  hasRecoveryCodes: boolean,
): Promise<VerifyView['asksFor'] | null> {
  const { tx, client, authenticators } = heldClient(visit);
  const methods = methodsOf(visit.request);
  if (methods.includes('CODE') && authenticators.length > 0) return 'CODE';
  if (methods.includes('RECOVERY_PASS') && isUsable(await lockPass(tx, client), visit.core.now()))
    return 'RECOVERY_PASS';
  return hasRecoveryCodes ? 'RECOVERY_CODE' : null;
}

/** Two thirds of a recovery code look like a pass. From a user who was given none, that is a slip and no guess. */
export async function methodsToTry(visit: Visit, code: string): Promise<readonly Method[]> {
  const { tx, client, authenticators } = heldClient(visit);
  const methods = methodsOf(visit.request);
  const mayBePass = (authenticators.length === 0 || asPass(code)) && (await lockPass(tx, client));
  return mayBePass ? methods : methods.filter((method) => method !== 'RECOVERY_PASS');
}

import { type RelyingParty, usablePasskeys } from './passkeys/relying-party.ts';
import type { Authenticator, Passkey } from './state.ts';

/**
 * The last factor that works can be replaced, and not removed. Nobody may have an unconfirmed secret, and no
 * browser offers a stranded passkey, so neither counts.
 */
export function isRemovable(
  factorId: string,
  { authenticators, passkeys }: { authenticators: Authenticator[]; passkeys: Passkey[] },
  party: RelyingParty,
): boolean {
  const working = [
    ...authenticators.filter(({ confirmedAt }) => confirmedAt),
    ...usablePasskeys(passkeys, party),
  ];
  if (working.length > 0) return working.some(({ id }) => id !== factorId);
  return passkeys.length > 1 && passkeys.some(({ id }) => id === factorId);
}

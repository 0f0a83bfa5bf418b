import type { Authenticator, Client, Passkey } from '../../rules/state.ts';
import type { Logged } from './logged.ts';

/** A clientId that is locked, whether or not a client has it. */
export interface HeldId extends Logged {
  clientId: string;
  client: Client | null;
  authenticators: Authenticator[];
  passkeys: Passkey[];
}

// The answer to a registration shows the client as it was stored, and so needs no further reads.
import type { Authenticator, Client } from '../../rules/state.ts';

/** By the very object that the registration returns. A client that is read again is another object. */
export const firstAuthenticators = new WeakMap<Client, Authenticator>();

export function areJustRegistered(clients: Client[]): boolean {
  return clients.every((client) => firstAuthenticators.has(client));
}

import { findAuthenticators, saveProgress } from '../../db/authenticators.ts';
import { lockClients, saveClientStates } from '../../db/clients.ts';
import { findRecoveryCodes, saveRecoveryCode } from '../../db/recovery-codes.ts';
import type { Tx } from '../../db/tables.ts';
import type { Guess, Subject } from './decide.ts';

/** By clientId. */
export type Subjects = Map<string, Subject>;

export async function lockSubjects(
  tx: Tx,
  accountId: string,
  attempts: (Guess & { clientId: string })[],
): Promise<Subjects> {
  const clientIds = [...new Set(attempts.map((attempt) => attempt.clientId))];
  const recovering = attempts.filter((attempt) => attempt.recoveryHash).map((attempt) => attempt.clientId);
  const clients = await lockClients(tx, accountId, clientIds);
  // Statements of their own: only one that starts after the lock sees what the last holder wrote.
  const authenticators = await findAuthenticators(tx, accountId, clientIds);
  const recoveryCodes = await findRecoveryCodes(tx, accountId, recovering);
  return new Map(
    clients.map((client) => [
      client.clientId,
      {
        client,
        authenticators: authenticators.get(client.clientId) ?? [],
        recoveryCodes: recoveryCodes.filter(({ clientId }) => clientId === client.clientId),
      },
    ]),
  );
}

/** A decision copies what it changes, so a row that is still the same object needs no write. */
export async function saveChanges(tx: Tx, before: Subjects, after: Subjects): Promise<void> {
  const changed = <Row>(rowsOf: (subject: Subject) => Row[]): Row[] => {
    const unchanged = new Set([...before.values()].flatMap(rowsOf));
    return [...after.values()].flatMap(rowsOf).filter((row) => !unchanged.has(row));
  };
  const clients = changed(({ client }) => [client]);
  const authenticators = changed((subject) => subject.authenticators);
  await saveClientStates(tx, clients);
  await saveProgress(tx, authenticators);
  for (const code of changed((subject) => subject.recoveryCodes)) await saveRecoveryCode(tx, code);
}

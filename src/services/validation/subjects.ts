import { saveClientStates, selectForUpdate } from '../../db/clients/clients.ts';
import { groupByClient, saveProgress, selectOfClients } from '../../db/factors/authenticators.ts';
import { saveAnsweredPrompts, selectPrompts } from '../../db/factors/passkey-prompts.ts';
import { type OwnedPasskey, savePasskeyUses, selectPasskeysOf } from '../../db/factors/passkeys.ts';
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import { lockPass, savePass } from '../../db/factors/recovery-passes.ts';
import { readTogether } from '../../db/sql/round-trips.ts';
import type { Tx } from '../../db/tables.ts';
import type { Subject } from '../../rules/proof.ts';
import { asImportedCode, asPass, asRecoveryCode } from '../../rules/recovery/code.ts';
import type { Authenticator, Client, PasskeyPrompt } from '../../rules/state.ts';
import type { Attempt } from '../core/attempt.ts';
import { saveUsedCode } from '../factors/recovery/recovery-codes.ts';

/** By clientId. */
export type Subjects = Map<string, Subject>;

/** Statements of their own: only one that starts after the lock sees what the last holder wrote. */
function lockAndRead(
  tx: Tx,
  accountId: string,
  attempts: Attempt[],
): Promise<[Client[], Authenticator[], OwnedPasskey[]?, PasskeyPrompt[]?]> {
  const clientIds = attempts.map((attempt) => attempt.clientId);
  const usual = [
    selectForUpdate(tx, accountId, clientIds),
    selectOfClients(tx, accountId, clientIds),
  ] as const;
  const promptIds = attempts.flatMap(({ passkey }) => passkey?.promptId ?? []);
  if (promptIds.length === 0) return readTogether(tx, ...usual);
  const withPasskey = attempts.flatMap(({ passkey, clientId }) => (passkey ? clientId : []));
  return readTogether(
    tx,
    ...usual,
    selectPasskeysOf(tx, accountId, withPasskey),
    selectPrompts(tx, accountId, promptIds),
  );
}

export async function lockSubjects(tx: Tx, accountId: string, attempts: Attempt[]): Promise<Subjects> {
  const [clients, found, passkeys, prompts] = await lockAndRead(tx, accountId, attempts);
  const authenticators = groupByClient(found);
  const withImported = new Set(
    clients.filter((client) => client.hasImportedCodes).map(({ clientId }) => clientId),
  );
  const recovering = attempts
    .filter(
      ({ clientId, code }) => asRecoveryCode(code) || (withImported.has(clientId) && asImportedCode(code)),
    )
    .map(({ clientId }) => clientId);
  const recoveryCodes = await findRecoveryCodes(tx, accountId, recovering);
  const subjects: Subjects = new Map(
    clients.map((client) => [
      client.clientId,
      {
        client,
        authenticators: authenticators.get(client.clientId) ?? [],
        recoveryCodes: recoveryCodes.filter(({ clientId }) => clientId === client.clientId),
      },
    ]),
  );
  for (const { clientId, code, methods } of attempts) {
    const subject = methods.includes('RECOVERY_PASS') && asPass(code) && subjects.get(clientId);
    if (subject) subject.pass ??= await lockPass(tx, subject.client);
  }
  for (const [clientId, subject] of passkeys ? subjects : []) {
    subject.passkeys = passkeys?.filter((passkey) => passkey.clientId === clientId);
    subject.prompts = prompts?.filter((prompt) => prompt.clientId === clientId);
  }
  return subjects;
}

/** A decision copies what it changes, so a row that is still the same object needs no write. */
export async function saveChanges(tx: Tx, before: Subjects, after: Subjects): Promise<void> {
  const changed = <Row>(rowsOf: (subject: Subject) => Row[] | undefined): Row[] => {
    const rows: Row[] = [];
    for (const [clientId, subject] of after) {
      const unchanged = rowsOf(before.get(clientId) as Subject);
      const present = rowsOf(subject);
      if (present !== unchanged)
        for (const row of present ?? []) if (!unchanged?.includes(row)) rows.push(row);
    }
    return rows;
  };
  const clients = changed(({ client }) => [client]);
  const authenticators = changed((subject) => subject.authenticators);
  await saveClientStates(tx, clients);
  await saveProgress(tx, authenticators);
  await savePasskeyUses(
    tx,
    changed(({ passkeys }) => passkeys),
  );
  await saveAnsweredPrompts(
    tx,
    changed(({ prompts }) => prompts),
  );
  for (const code of changed((subject) => subject.recoveryCodes)) await saveUsedCode(tx, code);
  for (const [clientId, { pass }] of after)
    if (pass && pass !== before.get(clientId)?.pass) await savePass(tx, pass);
}

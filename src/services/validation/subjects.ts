import type { CompiledQuery } from 'kysely';
import { saveClientStates, selectForUpdate } from '../../db/clients/clients.ts';
import { groupByClient, saveProgress, selectOfClients } from '../../db/factors/authenticators.ts';
import { saveAnsweredPrompts, selectPrompts } from '../../db/factors/passkey-prompts.ts';
import { savePasskeyUses, selectPasskeysOf } from '../../db/factors/passkeys.ts';
import { findRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import { lockPass, savePass } from '../../db/factors/recovery-passes.ts';
import { readTogether } from '../../db/sql/round-trips.ts';
import type { Tx } from '../../db/tables.ts';
import type { Subject } from '../../rules/proof.ts';
import { asImportedCode, asPass, asRecoveryCode } from '../../rules/recovery/code.ts';
import type { Authenticator, Client, Passkey, PasskeyPrompt } from '../../rules/state.ts';
import type { Attempt } from '../core/attempt.ts';
import type { HeldId } from '../core/held-id.ts';
import { saveUsedCode } from '../factors/recovery/recovery-codes.ts';

/** By clientId. */
export type Subjects = Map<string, Subject>;

interface Rows {
  clients: Client[];
  authenticators: Map<string, Authenticator[]>;
  passkeys: Map<string, Passkey[]>;
  prompts: PasskeyPrompt[];
}

function selectPromptsOf(
  tx: Tx,
  accountId: string,
  attempts: Attempt[],
): CompiledQuery<PasskeyPrompt> | null {
  const promptIds = attempts.flatMap(({ passkey }) => passkey?.promptId ?? []);
  return promptIds.length > 0 ? selectPrompts(tx, accountId, promptIds) : null;
}

/** Statements of their own: only one that starts after the lock sees what the last holder wrote. */
export async function lockSubjects(tx: Tx, accountId: string, attempts: Attempt[]): Promise<Subjects> {
  const clientIds = attempts.map((attempt) => attempt.clientId);
  const withPasskey = attempts.filter(({ passkey }) => passkey).map(({ clientId }) => clientId);
  const [clients, authenticators, passkeys, prompts] = await readTogether(
    tx,
    selectForUpdate(tx, accountId, clientIds),
    selectOfClients(tx, accountId, clientIds),
    withPasskey.length > 0 ? selectPasskeysOf(tx, accountId, withPasskey) : null,
    selectPromptsOf(tx, accountId, attempts),
  );
  return subjectsOf(tx, accountId, attempts, {
    clients,
    authenticators: groupByClient(authenticators),
    passkeys: groupByClient(passkeys),
    prompts,
  });
}

/** `lockSubjects` for ids that are held, and unchanged since they were read. */
export async function heldSubjects(
  tx: Tx,
  accountId: string,
  attempts: Attempt[],
  held: HeldId[],
): Promise<Subjects> {
  const selection = selectPromptsOf(tx, accountId, attempts);
  return subjectsOf(tx, accountId, attempts, {
    clients: held.flatMap(({ client }) => client ?? []),
    authenticators: new Map(held.map(({ clientId, authenticators }) => [clientId, authenticators])),
    passkeys: new Map(held.map(({ clientId, passkeys }) => [clientId, passkeys])),
    prompts: selection ? (await tx.executeQuery(selection)).rows : [],
  });
}

/** Adds what only some proofs need. */
async function subjectsOf(
  tx: Tx,
  accountId: string,
  attempts: Attempt[],
  { clients, authenticators, passkeys, prompts }: Rows,
): Promise<Subjects> {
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
  for (const { clientId, passkey } of attempts) {
    const subject = passkey && subjects.get(clientId);
    if (!subject) continue;
    subject.passkeys = passkeys.get(clientId) ?? [];
    subject.prompts = prompts.filter((prompt) => prompt.clientId === clientId);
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

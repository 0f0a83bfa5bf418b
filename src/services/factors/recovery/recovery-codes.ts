import { hash } from 'node:crypto';
import { saveClient } from '../../../db/clients/clients.ts';
import {
  findRecoveryCodes,
  replaceRecoveryCodes,
  saveRecoveryCode,
} from '../../../db/factors/recovery-codes.ts';
import { deleteBrowsersOf, deleteRecoveryBrowsers } from '../../../db/factors/remembered-browsers.ts';
import type { Db, Tx } from '../../../db/tables.ts';
import { cleanCode } from '../../../rules/otp/code.ts';
import { generateRecoveryCode, inGroups } from '../../../rules/recovery/code.ts';
import { keepOnly } from '../../../rules/remembered-answers.ts';
import { type Client, isByRecoveryCode, type RecoveryCode } from '../../../rules/state.ts';
import { authorize } from '../../access/authorization.ts';
import { type ClientInput, type HeldClient, withClient } from '../../clients/clients.ts';
import { areJustRegistered } from '../../clients/just-registered.ts';
import type { Caller } from '../../core/actor.ts';
import type { Core } from '../../core/core.ts';
import { digest } from '../../core/keyring.ts';
import { rememberEndedCodes } from '../../secrets/imported-secrets.ts';

const CODES_PER_SET = 10;

export interface RecoveryCodes {
  codes: string[];
}

export function hashRecoveryCode(core: Core, accountId: string, clientId: string, code: string): string {
  return digest(core.keyring, 'recovery code', accountId, clientId, code);
}

/** Of another kind, so that it never matches as a code of our own, which would lift a lock. */
export function hashImportedCode(core: Core, accountId: string, clientId: string, code: string): string {
  return digest(core.keyring, 'imported recovery code', accountId, clientId, code);
}

/** Whether a set that was handed out under this clientId is still the client's. */
export async function areCurrentCodes(
  core: Core,
  tx: Tx,
  { accountId, clientId }: Pick<Client, 'accountId' | 'clientId'>,
  codes: string[],
): Promise<boolean> {
  const hashes = codes.map((code) => hashRecoveryCode(core, accountId, clientId, cleanCode(code)));
  const present = await findRecoveryCodes(tx, accountId, [clientId]);
  return present.some(({ codeHash }) => hashes.includes(codeHash));
}

/** Stands for a set, whichever of its codes are used. What a recovery code has earned keeps this, and ends with it. */
export function markOf(set: RecoveryCode[]): string {
  const hashes = set.map(({ codeHash }) => codeHash).sort();
  return hash('sha256', hashes.join(), 'base64url');
}

export async function findMarkOfCodes(db: Db, { accountId, clientId }: Client): Promise<string> {
  return markOf(await findRecoveryCodes(db, accountId, [clientId]));
}

/** Whoever needs a recovery code may have lost a device, so the client's browsers are forgotten. */
export async function saveUsedCode(tx: Tx, code: RecoveryCode): Promise<void> {
  await saveRecoveryCode(tx, code);
  await deleteBrowsersOf(tx, code.accountId, code.clientId);
  await rememberEndedCodes(tx, [code]);
}

/** Puts `codes`, which may be none, in the place of the client's. */
export async function replaceCodes(core: Core, tx: Tx, client: Client, codes: string[]): Promise<Client> {
  const hashes = codes.map((code) => hashRecoveryCode(core, client.accountId, client.clientId, code));
  await rememberEndedCodes(tx, await replaceRecoveryCodes(tx, client, hashes));
  await deleteRecoveryBrowsers(tx, client);
  // A retry must not be let in by a code that is now void.
  const lastAttempt = keepOnly(client.lastAttempt, ({ answer }) => !isByRecoveryCode(answer));
  const next = { ...client, lastAttempt, hasImportedCodes: false };
  if (lastAttempt !== client.lastAttempt || client.hasImportedCodes) await saveClient(tx, next);
  return next;
}

export async function issueRecoveryCodes(
  core: Core,
  { tx, log, client }: Omit<HeldClient, 'authenticators'>,
): Promise<RecoveryCodes> {
  const codes = Array.from({ length: CODES_PER_SET }, generateRecoveryCode);
  await replaceCodes(core, tx, client, codes);
  log('RECOVERY_CODES_GENERATED');
  return { codes: codes.map(inGroups) };
}

/** For a user who has just set up a factor. */
export async function issueCodesIfNoneLeft(
  core: Core,
  held: Omit<HeldClient, 'authenticators'>,
): Promise<string[] | null> {
  const codes = await findRecoveryCodes(held.tx, held.client.accountId, [held.client.clientId]);
  return codes.some(({ usedAt }) => !usedAt) ? null : (await issueRecoveryCodes(core, held)).codes;
}

export function generateRecoveryCodes(
  core: Core,
  caller: Caller,
  input: ClientInput,
): Promise<RecoveryCodes> {
  authorize(caller, 'generateRecoveryCodes');
  return withClient(core, caller, input, (held) => issueRecoveryCodes(core, held));
}

/** For clients that the caller was already allowed to see. */
export async function recoveryCodesLeft(core: Core, caller: Caller, clients: Client[]): Promise<number[]> {
  if (areJustRegistered(clients)) return clients.map(() => 0);
  const clientIds = clients.map((client) => client.clientId);
  const codes = await findRecoveryCodes(core.db, caller.account.id, clientIds);
  return clientIds.map(
    (clientId) => codes.filter((code) => code.clientId === clientId && !code.usedAt).length,
  );
}

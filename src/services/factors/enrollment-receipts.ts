// What lets the retry of a confirmation get the first answer, after the pending secret or the prompt has gone.
import { findReceipt, saveReceipt } from '../../db/factors/enrollments.ts';
import type { EnrollmentReceipt } from '../../db/factors/rows.ts';
import type { Tx } from '../../db/tables.ts';
import { RETRY_WINDOW_MS } from '../../rules/remembered-answers.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { seal, unseal } from '../support/sealing.ts';
import { areCurrentCodes } from './recovery/recovery-codes.ts';

/** What a confirmation handed over. */
export interface Confirmed<Factor> {
  factor: Factor;
  recoveryCodes: string[] | null;
}

type ReceiptKey = Pick<EnrollmentReceipt, 'accountId' | 'digest'>;

const placeOf = ({ accountId, digest }: ReceiptKey): string => `enrollment receipt:${accountId}:${digest}`;

export function keepReceipt(
  core: Core,
  tx: Tx,
  key: ReceiptKey,
  { factor, recoveryCodes }: Confirmed<{ id: string }>,
): Promise<void> {
  return saveReceipt(tx, {
    ...key,
    authenticatorId: factor.id,
    sealedCodes: recoveryCodes && seal(core.keyring.data, Buffer.from(recoveryCodes.join(' ')), placeOf(key)),
    expiresAt: new Date(core.now().getTime() + RETRY_WINDOW_MS),
  });
}

/** Null once the factor has gone. Recovery codes that have been replaced are left out. */
export async function recallReceipt<Factor extends { id: string }>(
  core: Core,
  { tx, clientId }: HeldId,
  factors: Factor[],
  { accountId, digest }: ReceiptKey,
): Promise<Confirmed<Factor> | null> {
  const receipt = await findReceipt(tx, accountId, digest);
  const factor = factors.find(({ id }) => id === receipt?.authenticatorId);
  if (!receipt || !factor || receipt.expiresAt < core.now()) return null;
  if (!receipt.sealedCodes) return { factor, recoveryCodes: null };

  const codes = unseal(core.keyring.data, receipt.sealedCodes, placeOf(receipt)).toString().split(' ');
  const areCurrent = await areCurrentCodes(core, tx, { accountId, clientId }, codes);
  return { factor, recoveryCodes: areCurrent ? codes : null };
}

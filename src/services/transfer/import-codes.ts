// Recovery codes that come with a row. One that was used or replaced here never comes back from a file.
import { markImportedCodes } from '../../db/clients/clients.ts';
import { findImportedSecrets } from '../../db/clients/imports.ts';
import { findRecoveryCodes, insertRecoveryCodes } from '../../db/factors/recovery-codes.ts';
import type { Db, Tx } from '../../db/tables.ts';
import { canonicalKey } from '../../rules/otp/spent.ts';
import { MAX_IMPORTED_CODES } from '../../rules/recovery/code.ts';
import type { Client, RecoveryCode } from '../../rules/state.ts';
import type { Core } from '../core/core.ts';
import { digest } from '../core/keyring.ts';
import { hashImportedCode, saveUsedCode } from '../factors/recovery/recovery-codes.ts';
import { TOO_MANY } from './check-row.ts';
import { type JudgedRow, whyClosed } from './judge-row.ts';

const ENDED = 'Recovery codes that have been used or replaced here are left out.';
const HAS_OWN =
  "The client has been given new recovery codes or has lost a secret, so the row's codes are left out.";
const DIFFERENT =
  'The recovery codes are not the same as in an earlier import. Those that the file no longer has end, and no others are added.';
const ADDED = 'The client had this secret already, and gets the recovery codes.';

type Offer = RecoveryCode & { importMark: string };

function offersOf(core: Core, accountId: string, row: JudgedRow, madeUnder: string | null): Offer[] {
  const { clientId } = row;
  const secret = canonicalKey(row.draft).toString('hex');
  return row.recoveryCodes.map((text) => {
    const codeHash = hashImportedCode(core, accountId, madeUnder ?? clientId, text);
    const importMark = digest(core.keyring, 'imported with', accountId, secret, text).slice(0, 22);
    return { accountId, clientId, codeHash, importMark, madeUnder, unsavedIn: null, usedAt: null };
  });
}

/** Adds to `stored` the codes that the row's client takes, and marks those that end. Returns both. */
function admit(
  row: JudgedRow,
  offers: Offer[],
  isClosed: boolean,
  stored: RecoveryCode[],
  ended: Set<string>,
  now: Date,
): RecoveryCode[] {
  const isAmong = (codes: RecoveryCode[], { codeHash }: RecoveryCode): boolean =>
    codes.some((code) => code.codeHash === codeHash);
  const isRepeat = row.verdict.outcome === 'unchanged';
  const hasSet = isRepeat && stored.length > 0;
  // The old system has used or replaced them since.
  const changed =
    isRepeat && !isClosed ? stored.filter((code) => !code.usedAt && !isAmong(offers, code)) : [];
  for (const code of changed) code.usedAt = now;
  const warnings = new Set(changed.length > 0 ? [DIFFERENT] : []);
  for (const code of offers) {
    if (isAmong(stored, code)) continue;
    if (isClosed) warnings.add(HAS_OWN);
    else if (ended.has(code.codeHash) || ended.has(code.importMark)) warnings.add(ENDED);
    // It may be an old file, whose set has long been void.
    else if (hasSet) warnings.add(DIFFERENT);
    else if (stored.length >= MAX_IMPORTED_CODES) warnings.add(TOO_MANY);
    else {
      if (isRepeat) warnings.add(ADDED);
      stored.push(code);
      changed.push(code);
    }
  }
  row.warnings.push(...warnings);
  return changed;
}

/** The codes to store, and with `usedAt` those to end. What there is to say is added to the rows' warnings. */
export async function judgeRecoveryCodes(
  core: Core,
  db: Db,
  accountId: string,
  judged: JudgedRow[],
  clients: Map<string, Client>,
): Promise<RecoveryCode[]> {
  const rows = judged.filter((row) => row.recoveryCodes.length > 0 && row.verdict.outcome !== 'rejected');
  if (rows.length === 0) return [];
  const stored = new Map(rows.map(({ clientId }): [string, RecoveryCode[]] => [clientId, []]));
  const existing = [...stored.keys()].filter((clientId) => clients.has(clientId));
  for (const code of await findRecoveryCodes(db, accountId, existing)) stored.get(code.clientId)?.push(code);
  const offers = rows.map((row) =>
    offersOf(core, accountId, row, stored.get(row.clientId)?.[0]?.madeUnder ?? null),
  );
  const digests = offers.flat().flatMap((code) => [code.codeHash, code.importMark]);
  const ended = await findImportedSecrets(db, accountId, digests);
  return rows.flatMap((row, at) => {
    const [client, has = []] = [clients.get(row.clientId), stored.get(row.clientId)];
    const isClosed = Boolean(client && whyClosed(client)) || has.some(({ importMark }) => !importMark);
    return admit(row, offers[at] ?? [], isClosed, has, ended, core.now());
  });
}

export async function storeRecoveryCodes(tx: Tx, accountId: string, codes: RecoveryCode[]): Promise<void> {
  if (codes.length === 0) return;
  const unused = codes.filter(({ usedAt }) => !usedAt);
  await insertRecoveryCodes(tx, unused);
  for (const code of codes) if (code.usedAt) await saveUsedCode(tx, code);
  await markImportedCodes(tx, accountId, [...new Set(codes.map(({ clientId }) => clientId))]);
}

import { findAccountByEmail, listAccounts } from '../../db/accounts/accounts.ts';
import type { Account } from '../../db/accounts/rows.ts';
import { findConfiguredClients } from '../../db/clients/clients.ts';
import { OperatorError } from '../../errors.ts';
import { foldEmail } from '../accounts/accounts.ts';
import type { Core } from '../core/core.ts';

export function noSuchGateAccount(): OperatorError {
  return new OperatorError(
    '--gate-account (TICKGATE_GATE_ACCOUNT) names no account. "tickgate account list" shows them.',
  );
}

/** The named account; else the one that already holds a file's users; else the only one. */
export async function chooseGateAccount({ db }: Core, email: string | undefined): Promise<Account> {
  if (email !== undefined) {
    const named = await findAccountByEmail(db, foldEmail(email));
    if (!named) throw noSuchGateAccount();
    return named;
  }
  const holders = new Set((await findConfiguredClients(db)).map((client) => client.accountId));
  const [account, rival] = (await listAccounts(db)).filter(({ id }) => holders.size === 0 || holders.has(id));
  if (account && !rival) return account;
  throw new OperatorError(
    "Several accounts could hold the gate's users. Choose one with --gate-account (TICKGATE_GATE_ACCOUNT).",
  );
}

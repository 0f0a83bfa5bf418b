import type { Proof, Subject } from '../../rules/proof.ts';
import { asImportedCode, asPass, asRecoveryCode } from '../../rules/recovery/code.ts';
import { stampOf } from '../clients/holding.ts';
import type { Attempt } from '../core/attempt.ts';
import type { Core } from '../core/core.ts';
import { hashPass } from '../factors/recovery/passes.ts';
import { hashImportedCode, hashRecoveryCode } from '../factors/recovery/recovery-codes.ts';

/** What an attempt can be for this client. Digests are made under the id that its recovery codes were. */
export function proofsOf(
  core: Core,
  subject: Subject,
  { code, passkey, holders = [] }: Attempt,
): [Proof, ...Proof[]] {
  if (passkey) return [{ kind: 'passkey', ...passkey, stamp: stampOf(subject) }];
  const { client, recoveryCodes } = subject;
  const [stored] = recoveryCodes;
  const { accountId } = client;
  const madeUnder = stored?.madeUnder ?? client.clientId;
  const [recoveryCode, pass] = [asRecoveryCode(code), asPass(code)];
  let own: Proof = { kind: 'code', code };
  if (recoveryCode)
    own = { kind: 'recoveryCode', codeHash: hashRecoveryCode(core, accountId, madeUnder, recoveryCode) };
  if (pass) own = { kind: 'pass', passHash: hashPass(core, client, pass), holders };
  const imported = stored?.importMark && asImportedCode(code);
  if (!imported) return [own];
  return [own, { kind: 'importedCode', codeHash: hashImportedCode(core, accountId, madeUnder, imported) }];
}

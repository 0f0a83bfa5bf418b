import type { Proof, Subject } from '../../rules/proof.ts';
import { asImportedCode, asRecoveryCode } from '../../rules/recovery/code.ts';
import type { Core } from '../core/core.ts';
import { hashImportedCode, hashRecoveryCode } from '../factors/recovery/recovery-codes.ts';

/** What a cleaned code can be for this client. Digests are made under the id that its recovery codes were. */
export function proofsOf(core: Core, { client, recoveryCodes: [stored] }: Subject, code: string): Proof[] {
  const { accountId } = client;
  const madeUnder = stored?.madeUnder ?? client.clientId;
  const recoveryCode = asRecoveryCode(code);
  const own: Proof = recoveryCode
    ? { kind: 'recoveryCode', codeHash: hashRecoveryCode(core, accountId, madeUnder, recoveryCode) }
    : { kind: 'code', code };
  const imported = stored?.importMark && asImportedCode(code);
  if (!imported) return [own];
  return [own, { kind: 'importedCode', codeHash: hashImportedCode(core, accountId, madeUnder, imported) }];
}

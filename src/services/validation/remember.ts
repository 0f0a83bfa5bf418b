import { earnsToken } from '../../rules/browsers/remembering.ts';
import { methodOf } from '../../rules/methods.ts';
import { isByRecoveryCode } from '../../rules/state.ts';
import type { Attempt, Verdict } from '../core/attempt.ts';
import type { Core } from '../core/core.ts';
import type { Logged } from '../core/logged.ts';
import { recallToken, rememberBrowser } from '../factors/browsers/browser-tokens.ts';

function spendsRecoveryCode(verdict: Verdict | Error, clientUuid: string): boolean {
  if (verdict instanceof Error || verdict.repeated) return false;
  return verdict.subject?.client.id === clientUuid && isByRecoveryCode(verdict.answer);
}

/**
 * Gives a token to each verdict that asked for one and earned it. The decisions must be saved first, because
 * saving a used recovery code ends every browser that its client has by then.
 */
export async function addBrowserTokens(
  core: Core,
  logged: Logged,
  attempts: Attempt[],
  verdicts: (Verdict | Error)[],
): Promise<void> {
  for (const [index, { remember, actor, digest }] of attempts.entries()) {
    const verdict = verdicts[index];
    if (!remember || verdict instanceof Error || !verdict?.subject) continue;
    const { client } = verdict.subject;
    if (!earnsToken(verdict.answer, client, actor.account)) continue;
    // A recovery code later in the batch would have ended this browser.
    if (verdicts.slice(index + 1).some((later) => spendsRecoveryCode(later, client.id))) continue;
    const method = methodOf(verdict.answer);
    const browserToken =
      verdict.repeated && digest
        ? await recallToken(core, logged.tx, actor, client, digest)
        : await rememberBrowser(core, logged, actor, client, { attemptDigest: digest, method });
    verdicts[index] = { ...verdict, browserToken };
  }
}

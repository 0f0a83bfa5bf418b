// A double click sends a form twice, and the browser sees only the second answer. Both are one submission.
import { createHmac } from 'node:crypto';
import { lockThrottles, saveMark } from '../../db/accounts/throttles.ts';
import type { Tx } from '../../db/tables.ts';
import { RETRY_WINDOW_MS } from '../../rules/remembered-answers.ts';
import { isPending } from '../../rules/time.ts';
import type { Gate } from './gate.ts';

const REPEAT_SECONDS = RETRY_WINDOW_MS / 1000;

type Step = 'paced' | 'counted';

/** Keyed, so that it gives no code away, and so that no submission outlasts a change of --jwt-key. */
export function submissionOf(gate: Gate, browserId: string, name: string, code: string): string {
  const parts = JSON.stringify([browserId, name, code]);
  return createHmac('sha256', gate.keys.submission).update(parts).digest('base64url');
}

/** Takes the step unless the submission has just taken it, on any server. A step that throws is not taken. */
export function takeOnce(
  { core }: Gate,
  submission: string,
  step: Step,
  work: (tx: Tx) => Promise<void>,
): Promise<void> {
  const subject = `${step} ${submission}`;
  return core.db.transaction().execute(async (tx) => {
    const now = core.now();
    const [mark] = await lockThrottles(tx, [subject], now);
    // A new row has the time that was given, and a real mark lies ahead of it.
    if (mark && isPending(mark.forgetAt, now, REPEAT_SECONDS)) return;
    await work(tx);
    await saveMark(tx, subject, new Date(now.getTime() + RETRY_WINDOW_MS));
  });
}

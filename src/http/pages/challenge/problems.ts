// What stands above a field for a code: the last mistake, and what will really happen next.
import { MISTAKES, type Mistake } from '../../../rules/mistakes.ts';
import type { CodePrompt, EnrollView, VerifyView } from '../../../services/challenges/views.ts';
import { relativeTime } from '../language.ts';
import type { Notice } from '../parts.ts';
import type { Scene } from './scene.ts';

const FEW_ATTEMPTS = 3;

const say = (tone: Notice['tone'], ...sentences: (string | false | undefined)[]): Notice => ({
  tone,
  text: sentences.filter(Boolean).join(' '),
});

const isGuess = (mistake: Mistake): boolean => mistake === 'wrongCode' || mistake === 'wrongRecoveryCode';

function attemptsLeftOf({ language }: Scene, { attemptsLeft, isLockNext }: CodePrompt): string | false {
  const { beforeLock, beforeWait } = language.words.code;
  return attemptsLeft <= FEW_ATTEMPTS && (isLockNext ? beforeLock : beforeWait)(attemptsLeft);
}

function blockOf({ language }: Scene, view: VerifyView | EnrollView): string | false {
  const { code, enroll } = language.words;
  if (!view.locked && view.waitSeconds <= 0) return false;
  const when = relativeTime(language, view.waitSeconds);
  if (!view.locked) return code.wait(when);
  return view.state === 'enroll' ? enroll.locked(when) : code.locked;
}

export function problemOf(scene: Scene, view: VerifyView | EnrollView): Notice | undefined {
  const { code, enroll, passkey } = scene.language.words;
  // The back button brings the address of an earlier step's mistake.
  const possible: readonly Mistake[] = view.state === 'enroll' ? ['wrongCode', 'malformedCode'] : MISTAKES;
  const mistake = possible.find((one) => one === scene.query.get('mistake'));
  // Neither a wait nor a lock stops what this page asks for.
  if (
    view.state === 'verify' &&
    (view.asksFor === 'RECOVERY_PASS' || (view.asksFor !== 'CODE' && view.recoveryCodesUnblock))
  )
    return mistake && say('danger', code.mistakes[mistake]);
  const block = blockOf(scene, view);
  if (block) {
    const tone = view.locked ? 'danger' : 'warning';
    // The wait says enough about a code from the app. A recovery code was looked at all the same.
    const advice = mistake?.endsWith('RecoveryCode') && code.mistakes[mistake];
    return say(
      tone,
      advice,
      block,
      view.state === 'verify' && view.recoveryCodesUnblock && code.recoveryStillWorks,
      view.state === 'verify' && view.passkey !== null && view.passkey !== 'elsewhere' && passkey.stillWorks,
    );
  }
  if (scene.query.has('blocked')) return say('success', code.waitIsOver);
  if (!mistake) return undefined;
  const advice = view.state === 'enroll' && mistake === 'wrongCode' ? enroll.wrong : code.mistakes[mistake];
  return say('danger', advice, isGuess(mistake) && attemptsLeftOf(scene, view));
}

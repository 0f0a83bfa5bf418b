// What an application asks of a challenge, checked. It never changes afterwards.
import { badInput } from '../../errors.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { checkClientId, checkText, type Maybe, optionalName } from '../support/input.ts';
import { checkReturnUrl } from './return-url.ts';

export const CHALLENGE_KINDS = ['VERIFY', 'MANAGE'] as const;
export const WHEN_NOT_ENROLLED = ['REFUSE', 'ENROLL', 'SKIP'] as const;

export type ChallengeKind = (typeof CHALLENGE_KINDS)[number];
export type WhenNotEnrolled = (typeof WHEN_NOT_ENROLLED)[number];

export const LOGIN = 'login';

const MAX_LOCALE_LENGTH = 64;

export interface ChallengeRequest {
  returnUrl: string;
  label: string | null;
  kind: ChallengeKind;
  purpose: string;
  whenNotEnrolled: WhenNotEnrolled;
  allowRemembered: boolean;
  allowTurningOff: boolean;
  locale: string | null;
}

export type RequestInput = { returnUrl: string } & {
  [Name in keyof ChallengeRequest]?: Maybe<ChallengeRequest[Name]>;
};

/** Exact, like a clientId. */
export const checkPurpose = (purpose: Maybe<string>): string => checkClientId(purpose ?? LOGIN, 'purpose');

/** Many frameworks write `de_DE`. */
function checkLocale(given: Maybe<string>): string | null {
  const tag = checkText('locale', given ?? '', MAX_LOCALE_LENGTH).trim();
  if (tag === '') return null;
  try {
    return new Intl.Locale(tag.replaceAll('_', '-')).baseName;
  } catch {
    throw badInput('locale', 'must be one language tag, such as de or pt-BR');
  }
}

export function checkRequest(input: RequestInput): ChallengeRequest {
  const kind = input.kind ?? 'VERIFY';
  const purpose = checkPurpose(input.purpose);
  return {
    returnUrl: checkReturnUrl(input.returnUrl),
    label: optionalName('label', input.label),
    kind,
    purpose,
    whenNotEnrolled: kind === 'MANAGE' ? 'ENROLL' : (input.whenNotEnrolled ?? 'REFUSE'),
    allowRemembered: kind === 'VERIFY' && (input.allowRemembered ?? purpose === LOGIN),
    allowTurningOff: input.allowTurningOff ?? true,
    locale: checkLocale(input.locale),
  };
}

/** A page that can hand out a secret needs what `startEnrollment` needs, whether or not it comes to that. */
export function authorizeRequest(caller: Caller, { whenNotEnrolled }: ChallengeRequest): void {
  authorize(caller, 'createChallenge');
  if (whenNotEnrolled === 'ENROLL') authorize(caller, 'manageClients');
}

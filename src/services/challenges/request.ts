// What an application asks of a challenge, checked. It never changes afterwards.
import type { ChallengeMethod } from '../../db/clients/rows.ts';
import { badInput } from '../../errors.ts';
import { CODE_METHODS } from '../../rules/methods.ts';
import { METHODS, type Method } from '../../rules/state.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import type { EventFacts } from '../core/logged.ts';
import {
  checkPurpose,
  checkText,
  LOGIN,
  type Maybe,
  optionalMethods,
  optionalName,
} from '../support/input.ts';
import { checkDetails, type Detail } from './details.ts';
import { checkReturnUrl } from './return-url.ts';

export const CHALLENGE_KINDS = ['VERIFY', 'MANAGE', 'APPROVE'] as const;
export const WHEN_NOT_ENROLLED = ['REFUSE', 'ENROLL', 'SKIP'] as const;

export type ChallengeKind = (typeof CHALLENGE_KINDS)[number];
export type WhenNotEnrolled = (typeof WHEN_NOT_ENROLLED)[number];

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
  /** As they were named. `methodsOf` knows the defaults. */
  methods: Method[] | null;
  insistOnPasskey: boolean;
  details: Detail[] | null;
}

export type RequestInput = { returnUrl: string } & {
  [Name in keyof ChallengeRequest]?: Maybe<ChallengeRequest[Name]>;
};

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
  const methods = optionalMethods(input.methods);
  if (kind !== 'VERIFY' && methods?.includes('RECOVERY_PASS'))
    throw badInput('methods', 'may name RECOVERY_PASS only for the kind VERIFY');
  if (kind !== 'APPROVE' && input.details) throw badInput('details', 'are only for the kind APPROVE');
  return {
    returnUrl: checkReturnUrl(input.returnUrl),
    label: optionalName('label', input.label),
    kind,
    purpose,
    whenNotEnrolled: (
      { VERIFY: input.whenNotEnrolled ?? 'REFUSE', MANAGE: 'ENROLL', APPROVE: 'REFUSE' } as const
    )[kind],
    allowRemembered: kind === 'VERIFY' && (input.allowRemembered ?? purpose === LOGIN),
    allowTurningOff: input.allowTurningOff ?? true,
    locale: checkLocale(input.locale),
    methods,
    insistOnPasskey: input.insistOnPasskey ?? false,
    details: kind === 'APPROVE' ? checkDetails(input.details) : null,
  };
}

export const isLogin = ({ kind, purpose }: ChallengeRequest): boolean =>
  kind === 'VERIFY' && purpose === LOGIN;

/** What may pass the challenge, for any user. `methodsTaken` knows the one at hand. */
export function methodsOf(request: ChallengeRequest): readonly Method[] {
  if (request.methods) return request.methods;
  if (request.kind === 'APPROVE') return ['CODE', 'PASSKEY'];
  return isLogin(request) ? [...CODE_METHODS, 'PASSKEY', 'RECOVERY_PASS'] : [...CODE_METHODS, 'PASSKEY'];
}

/** A request has these, and so has a redemption that matches it. */
type Topic = { purpose: string; details: Maybe<Detail[]> };

/** For the log. No line of an approval has a line break, so none can pose as two. */
export function describe(what: string, { purpose, details }: Topic): string {
  const lines = (details ?? []).map(({ label, value }) => `${label}: ${value}`);
  return [`${what} for ${purpose}`, ...lines].join('\n');
}

/** The facts of an event about a challenge that was passed. */
export function aboutPassing(how: ChallengeMethod, topic: Topic): EventFacts {
  return { detail: describe(how, topic), method: METHODS.find((method) => method === how) };
}

/** A page that can hand out a secret needs a maker that may enroll, whether or not it comes to that. */
export function authorizeRequest(caller: Caller, { whenNotEnrolled }: ChallengeRequest): void {
  authorize(caller, 'createChallenge');
  if (whenNotEnrolled === 'ENROLL') authorize(caller, 'enrollOnPages');
}

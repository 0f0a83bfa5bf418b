// Whatever is wired wrongly throws here, before any call, and says what to do.
import { invalidOptions } from '../error.ts';
import type { Method } from '../generated/types.ts';
import { ANY, checkOptions, FLAG, type OptionRule, type OptionRules, rule, TEXT } from '../mistakes.ts';
import { END_USER_OPTIONS } from '../options.ts';
import { unsetAddressState, unsetMessage, unsetState } from '../unset.ts';
import type { Approval, ApproveOptions, FinishOptions, StartOptions, TwoFactorOptions } from './types.ts';

const MIN_SECRET_LENGTH = 32;

export const EVERY_METHOD: readonly Method[] = ['PASSKEY', 'CODE', 'RECOVERY_CODE', 'RECOVERY_PASS'];

const oneOf = (...values: unknown[]): OptionRule =>
  rule(`one of ${values.join(', ')}`, (value) => values.includes(value));

const METHODS = rule(
  `a list of one or more of ${EVERY_METHOD.join(', ')}`,
  (value) => Array.isArray(value) && value.length > 0 && value.every((one) => EVERY_METHOD.includes(one)),
);

const SETUP: OptionRules<TwoFactorOptions> = {
  tickgate: ANY,
  secret: ANY,
  returnUrl: ANY,
  whenNotEnrolled: oneOf('ENROLL', 'SKIP', 'REFUSE'),
  methods: METHODS,
  insistOnPasskey: FLAG,
};

const USER = { ...END_USER_OPTIONS, clientId: rule('a string, such as String(user.id)', TEXT.allows) };
const APPROVAL = { ...USER, details: rule('a list', Array.isArray), purpose: TEXT };

const START: OptionRules<StartOptions> = {
  ...USER,
  label: TEXT,
  locale: TEXT,
  state: ANY,
  returnUrl: ANY,
  methods: METHODS,
  wasEnrolled: FLAG,
};

const JOURNEY = oneOf('login', 'approve', 'manage');

function checkSecret(secret: unknown): void {
  const advice = 'Make one with `openssl rand -base64 32`, and give all your servers the same.';
  const state = unsetState(secret);
  if (state) throw invalidOptions(`${unsetMessage("createTwoFactor's secret", state)} ${advice}`, 'secret');
  const length =
    typeof secret === 'string' ? secret.trim().length : ArrayBuffer.isView(secret) && secret.byteLength;
  if (!length || length < MIN_SECRET_LENGTH)
    throw invalidOptions(`secret must have at least ${MIN_SECRET_LENGTH} characters. ${advice}`, 'secret');
}

/** With a `base`, it may be a path. The cookie would not reach another origin. */
export function readReturnUrl(given: string | URL | undefined, base?: URL): URL {
  const refuse = (problem: string): Error => invalidOptions(problem, 'returnUrl');
  const state = unsetAddressState(given);
  if (state) throw refuse(unsetMessage('returnUrl', state));
  const url = URL.canParse(String(given), base) ? new URL(String(given), base) : undefined;
  if (url?.protocol !== 'https:' && url?.protocol !== 'http:')
    throw refuse('returnUrl must be a whole address, as in https://example.com/login/return.');
  if (base && url.origin !== base.origin) throw refuse(`returnUrl must be a path, or be on ${base.origin}.`);
  if (url.searchParams.has('attempt') || url.searchParams.has('proof'))
    throw refuse('returnUrl must not have a parameter named attempt or proof, which are added to it.');
  return url;
}

export function checkSetup(options: TwoFactorOptions, more: unknown[]): void {
  checkOptions("createTwoFactor's argument", options, SETUP, more);
  if (typeof options?.tickgate?.createChallenge !== 'function')
    throw invalidOptions('createTwoFactor needs tickgate, which createTickgate gives.', 'tickgate');
  checkSecret(options.secret);
  if (options.insistOnPasskey && options.methods && !options.methods.includes('PASSKEY'))
    throw invalidOptions('insistOnPasskey needs PASSKEY among the methods.', 'methods');
}

function checkClientId(name: string, options: { clientId?: string | undefined } | undefined): void {
  if (unsetState(options?.clientId)) throw invalidOptions(`${name} needs the user's clientId.`, 'clientId');
}

function checkApproval(name: string, options: Approval): void {
  checkClientId(name, options);
  if (options.details) return;
  const advice = 'Make the lines from what is stored now, both for approve and for finish.';
  throw invalidOptions(`${name} needs the approval's details. ${advice}`, 'details');
}

export function checkStart(name: 'start' | 'manage', options: StartOptions): void {
  checkOptions(`${name}'s options`, options, START);
  checkClientId(name, options);
  if (typeof options.wasEnrolled === 'boolean') return;
  const advice = "Store finish's `enrolled` with each user, and pass it here. It is false for a new user.";
  throw invalidOptions(`${name} needs wasEnrolled, as true or false. ${advice}`, 'wasEnrolled');
}

export function checkApprove(options: ApproveOptions): void {
  checkOptions("approve's options", options, { ...START, ...APPROVAL });
  checkApproval('approve', options);
}

export function checkFinish(options: FinishOptions | undefined): void {
  const rules = options?.journey === 'approve' ? APPROVAL : USER;
  checkOptions("finish's options", options, { ...rules, journey: JOURNEY });
  if (options?.journey === 'approve') checkApproval('finish', options);
  // An id that is missing by mistake must not turn the comparison off.
  else if (options && 'clientId' in options) checkClientId('finish', options);
}

export function checkUser(name: string, options: { clientId: string }): void {
  checkOptions(`${name}'s argument`, options, USER);
  checkClientId(name, options);
}

import { HOTP, type TOTP, URI } from 'otpauth/slim';
import { TickgateError } from '../error.ts';
import { checkOptions, type OptionRules, rule } from '../mistakes.ts';

export interface CurrentCodeOptions {
  /**
   * The time to use, as a Date or in milliseconds. Counter-based (HOTP) authenticators ignore it.
   * @defaultValue now
   */
  at?: Date | number | undefined;
  /**
   * How many codes to skip. A code is good once and the server accepts one step ahead, so `1` gives a
   * second login without a wait.
   * @defaultValue `0`
   */
  stepsAhead?: number | undefined;
}

const OPTIONS: OptionRules<CurrentCodeOptions> = {
  at: { name: 'a Date or milliseconds', allows: (value) => value !== null && Number.isFinite(Number(value)) },
  stepsAhead: rule('a whole number', Number.isInteger),
};

/**
 * The code that an authenticator app would show for an enrollment or its `otpauth://` URL, for testing
 * your own login.
 *
 * @example
 * const pending = await tickgate.startEnrollment({ clientId: 'alice', session });
 * await tickgate.confirmEnrollment({ clientId: 'alice', session, code: currentCode(pending) });
 */
export function currentCode(
  enrollment: { otpauthUrl: string } | string,
  options: CurrentCodeOptions = {},
  ...more: []
): string {
  checkOptions("currentCode's second argument", options, OPTIONS, more);
  const { at = Date.now(), stepsAhead = 0 } = options;
  const otp = parse(enrollment);
  return otp instanceof HOTP
    ? otp.generate({ counter: otp.counter + stepsAhead })
    : otp.generate({ timestamp: Number(at) + stepsAhead * otp.period * 1000 });
}

function parse(enrollment: { otpauthUrl: string } | string): HOTP | TOTP {
  try {
    return URI.parse(typeof enrollment === 'string' ? enrollment : enrollment.otpauthUrl);
  } catch {
    throw new TickgateError('BAD_USER_INPUT', 'currentCode takes an enrollment or its otpauth:// URL.');
  }
}

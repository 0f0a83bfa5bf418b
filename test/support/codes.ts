import { randomUUID } from 'node:crypto';
import { HOTP, TOTP, URI } from 'otpauth';
import type { TestServer } from './server.ts';

/** The key of RFC 4226 and RFC 6238, and a time at which its code is 081804. */
export const RFC_SECRET = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';
export const RFC_TIME = new Date(1_111_111_109_000);

/**
 * For a user who gives many codes. A code that recurs within the look-ahead spends all those in between, which
 * with six digits befalls one code in 100,000.
 */
export const COUNTER = { type: 'HOTP', digits: 8 };

export const REGISTER = `mutation ($input: RegisterClientInput!) {
  registerClient(input: $input) { secret otpauthUrl warnings authenticator { id } client { id clientId } }
}`;

export const VALIDATE = `mutation ($input: ValidateCodeInput!) {
  validateCode(input: $input) { valid outcome retryAfterSeconds authenticator { id } }
}`;

/** What an app that scanned the URL shows: `steps` periods after `time`, or at the counter `steps`. */
export function codeOf(otpauthUrl: string, time: Date, steps = 0) {
  const otp = URI.parse(otpauthUrl);
  if (otp instanceof TOTP) return otp.generate({ timestamp: time.getTime() + steps * otp.period * 1000 });
  return HOTP.generate({ secret: otp.secret, algorithm: otp.algorithm, digits: otp.digits, counter: steps });
}

/** Registers a client, by default under a new id, and plays its user. */
export async function enrol(server: TestServer, input = {}, credential = server.apiKey) {
  const enrollment = await server.ask(REGISTER, { input: { clientId: randomUUID(), ...input } }, credential);
  const { clientId } = enrollment.client;
  const code = (steps = 0) => codeOf(enrollment.otpauthUrl, server.clock.now(), steps);
  const submit = (typed: string, more = {}) =>
    server.ask(VALIDATE, { input: { clientId, code: typed, ...more } }, credential);
  return {
    ...enrollment,
    clientId,
    code,
    submit,
    outcome: async (typed: string, more = {}) => (await submit(typed, more)).outcome,
    /** Of the right length, and right for no step nearby. */
    wrongCode() {
      const near = Array.from({ length: 24 }, (_, index) =>
        code(index - (/\/hotp\//.test(enrollment.otpauthUrl) ? 0 : 12)),
      );
      const candidates = [...'0123456789'].map((digit) => digit.repeat(code().length));
      return candidates.find((candidate) => !near.includes(candidate)) as string;
    },
  };
}

/** How often each value occurs. */
export function tally(values: string[]) {
  const counts: Record<string, number> = {};
  for (const value of values) counts[value] = (counts[value] ?? 0) + 1;
  return counts;
}

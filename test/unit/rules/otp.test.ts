import fc from 'fast-check';
import { URI } from 'otpauth';
import { describe, expect, test } from 'vitest';
import { adaptIssuer, adaptLabel } from '../../../src/formats/names.ts';
import { writeOtpauthUrl } from '../../../src/formats/write-url.ts';
import { cleanCode, codeSequence } from '../../../src/rules/otp/code.ts';
import { matchHotp, matchTotp } from '../../../src/rules/otp/match.ts';
import { decodeSecret, encodeSecret } from '../../../src/rules/otp/secret.ts';
import { endOfWait, secondsUntil } from '../../../src/rules/throttle.ts';

fc.configureGlobal({ seed: 4226, numRuns: 200 });

const secrets = fc.uint8Array({ minLength: 10, maxLength: 128 });
const FRESH = { lastStep: -1, driftSteps: 0, stepsAhead: [] };

test('the vectors of RFC 4226, appendix D', () => {
  const codeAt = codeSequence(Buffer.from('12345678901234567890'), { algorithm: 'SHA1', digits: 6 });
  expect([0, 1, 2, 3, 4, 5, 6, 7, 8, 9].map(codeAt).join(' ')).toBe(
    '755224 287082 359152 969429 338314 254676 287922 162583 399871 520489',
  );
});

test('the digits of every script that the runtime knows are read as ASCII', () => {
  const systems = Intl.supportedValuesOf('numberingSystem')
    .map((numberingSystem) => new Intl.NumberFormat('en', { numberingSystem, useGrouping: false }))
    .map((format) => format.format(1234567890))
    .filter((digits) => /^\p{Nd}+$/u.test(digits));
  expect(systems.length).toBeGreaterThan(50);
  expect(new Set(systems.map(cleanCode))).toEqual(new Set(['1234567890']));
});

test('a secret is the same bytes in every encoding', () => {
  fc.assert(
    fc.property(secrets, (secret) => {
      const bytes = Buffer.from(secret);
      const written = [
        ['BASE32', encodeSecret(secret).toLowerCase().replace(/.{4}/g, '$& ')],
        ['HEX', bytes.toString('hex').toUpperCase()],
        ['BASE64', bytes.toString('base64')],
        ['BASE64', bytes.toString('base64url')],
      ];
      for (const [encoding, text] of written)
        expect(Buffer.from(decodeSecret(text, encoding))).toEqual(bytes);
    }),
  );
});

test('any names, once adapted, give a short URL that another parser reads back', () => {
  const names = fc.string({ unit: 'grapheme', minLength: 1, maxLength: 255, size: 'max' });
  fc.assert(
    fc.property(names, names, secrets, (givenIssuer, givenLabel, secret) => {
      const issuer = adaptIssuer(`i${givenIssuer}`);
      const label = adaptLabel(`l${givenLabel}`, issuer);
      const parameters = { type: 'TOTP', algorithm: 'SHA512', digits: 10, period: 600, counter: 0 } as const;
      const url = writeOtpauthUrl({ ...parameters, issuer, label, secret });
      expect(url.length).toBeLessThan(900);
      expect(URI.parse(url)).toMatchObject({ issuer, label, secret: { bytes: secret } });
    }),
  );
});

test('the wait starts at 30 s and doubles up to an hour', () => {
  const now = new Date(0);
  const waits = [4, 5, 6, 7, 11, 12, 99].map((failures) => secondsUntil(endOfWait(failures, 5, now), now));
  expect(waits).toEqual([0, 30, 60, 120, 1920, 3600, 3600]);
});

describe('single use', () => {
  const codeAt = (step) => String(step).padStart(6, '0');

  test('of two steps with the same code, the later is spent', () => {
    const at = { period: 30, window: 1, now: new Date(100 * 30_000) };
    const first = matchTotp(() => '111111', '111111', FRESH, at);
    expect(first).toMatchObject({ spent: false, step: 101 });
    expect(matchTotp(() => '111111', '111111', first.progress, at)).toMatchObject({ spent: true });
  });

  test('no TOTP step is accepted twice, whatever the drift, window and clock do', () => {
    const attempt = fc.record({
      tick: fc.integer({ min: -1, max: 3 }),
      offset: fc.integer({ min: -8, max: 8 }),
      window: fc.integer({ min: 0, max: 2 }),
      drift: fc.option(fc.integer({ min: -6, max: 6 }), { freq: 2 }),
    });
    fc.assert(
      fc.property(fc.array(attempt, { minLength: 40, maxLength: 80 }), (attempts) => {
        let [progress, step] = [FRESH, 1000];
        const accepted = [];
        for (const { tick, offset, window, drift } of attempts) {
          step += tick;
          progress = { ...progress, driftSteps: drift ?? progress.driftSteps };
          const at = { period: 30, window, now: new Date(step * 30_000) };
          const match = matchTotp(codeAt, codeAt(step + offset), progress, at);
          if (match?.spent !== false) continue;
          accepted.push(match.step);
          progress = match.progress;
        }
        expect(new Set(accepted).size).toBe(accepted.length);
      }),
    );
  });

  test('HOTP counters are accepted in rising order only', () => {
    fc.assert(
      fc.property(fc.array(fc.nat(40), { minLength: 20 }), (counters) => {
        let progress = FRESH;
        for (const counter of counters) {
          const match = matchHotp(codeAt, codeAt(counter), progress);
          const ahead = counter - progress.lastStep;
          expect(match?.spent === false).toBe(ahead >= 1 && ahead <= 11);
          progress = match?.progress ?? progress;
        }
      }),
    );
  });
});

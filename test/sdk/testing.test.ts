import { expect, test } from 'vitest';
import { currentCode } from '../../sdk/src/testing.ts';

const secret = 'GEZDGNBVGY3TQOJQGEZDGNBVGY3TQOJQ';

test('gives the codes of RFC 6238', () => {
  const otpauthUrl = `otpauth://totp/alice?secret=${secret}&digits=8`;
  expect(currentCode({ otpauthUrl }, { at: 59_000 })).toBe('94287082');
  expect(currentCode(otpauthUrl, { at: new Date(1_111_111_109_000) })).toBe('07081804');
  expect(currentCode(otpauthUrl, { at: 1_111_111_109_000, stepsAhead: 1 })).toBe('14050471');
});

test('gives the codes of RFC 4226', () => {
  expect(currentCode(`otpauth://hotp/alice?secret=${secret}&counter=1`, { stepsAhead: 1 })).toBe('359152');
});

test('refuses a bare secret', () => {
  expect(() => currentCode(secret)).toThrow('otpauth://');
});

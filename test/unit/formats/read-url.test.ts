import { expect, test } from 'vitest';
import { readOtpauthUrl } from '../../../src/formats/read-url.ts';
import { codeSequence } from '../../../src/rules/otp/code.ts';
import { RFC_SECRET as S } from '../../support/codes.ts';

const RFC_STEP = Math.floor(1_111_111_109 / 30);

test.each([
  [`Acme%20Co:al+x?secret=${S}&issuer=Acme+Co`, 'Acme Co', 'al+x'],
  [`Acme%3Aal?secret=${S}`, 'Acme', 'al'],
  [`Acme%3A%20Dev:al?secret=${S}&issuer=Acme%3A%20Dev`, 'Acme: Dev', 'al'],
  [`Acme%3A%20Dev%3Aal?secret=${S}&issuer=Acme%3A%20Dev`, 'Acme: Dev', 'al'],
  [`Old:%20al?secret=${S}&issuer=New`, 'New', 'al'],
  [`100%:B%C3%BCcher?secret=${S}`, '100%', 'Bücher'],
  [`al?secret=${S}`, '', 'al'],
])('the names in %s', (rest, issuer, label) => {
  expect(readOtpauthUrl(`otpauth://totp/${rest}`)).toMatchObject({ issuer, label });
});

test.each([
  [`otpauth://totp/al?secret=${S}&amp;digits=8`, '07081804'],
  [`otpauth://totp/al?secret=${S}&algorithm=sha256`, '756375'],
  [`OTPAUTH://TOTP/al?SECRET=${S}&Algorithm=SHA-256`, '756375'],
  [` otpauth://totp/al?secret=GEZD%20${S.slice(4)}%3D&image=x&\n`, '081804'],
])('the code of %s', (url, code) => {
  const token = readOtpauthUrl(url);
  expect(codeSequence(token.secret, token)(RFC_STEP)).toBe(code);
});

test.each([
  ['digits=1', 'from 6 to 10'],
  ['digits=6x', 'from 6 to 10'],
  ['period=0', 'from 1 to 600'],
  ['algorithm=MD5', 'SHA1, SHA256, SHA512'],
  ['encoder=steam', 'Steam'],
  ['secret=AAAAAAAAAAAAAAAA', 'twice'],
  ['issuer=%FC', 'UTF-8'],
])('%s is refused', (parameter, message) => {
  expect(() => readOtpauthUrl(`otpauth://totp/al?secret=${S}&${parameter}`)).toThrow(message);
});

// ~/.google_authenticator, of Google's PAM module: the secret, then options after a quote, then scratch codes.
import { badInput } from '../../errors.ts';
import { isBlank } from './lines.ts';
import { badFile, type Rows, type Source } from './reader.ts';

const MAX_LENGTH = 50_000;
const SECRET = /^[A-Z2-7]{16,}=*$/i;
const OPTION = /^"\s*([A-Z][A-Z_\d]{2,24})(?:\s+(.*))?$/;

/** Those that are read, and the module's own record of attempts. */
const KNOWN =
  /^(TOTP_AUTH|HOTP_COUNTER|STEP_SIZE|OTP_DISABLED|(RESETTING_)?TIME_SKEW|DISALLOW_REUSE|LAST\d)$/;

const isFilled = (text: string): boolean => !isBlank(text) && !text.trimStart().startsWith('#');

export function isGooglePamFile(head: string): boolean {
  const [first = '', ...others] = head.split('\n', 50).filter(isFilled);
  return SECRET.test(first.trim()) && others.some((text) => OPTION.test(text.trim()));
}

function problemOf(options: Map<string, string>): string | undefined {
  if (options.has('OTP_DISABLED')) return 'The file is marked OTP_DISABLED.';
  if (options.get('HOTP_COUNTER') === '' || options.get('STEP_SIZE') === '')
    return 'HOTP_COUNTER or STEP_SIZE has no number after it.';
  if (options.has('TOTP_AUTH') || options.has('HOTP_COUNTER')) return undefined;
  return 'The file has neither TOTP_AUTH nor HOTP_COUNTER, so its secret is not in use.';
}

/** The file is small, so its head is all of it. */
export async function* googlePamReader({ head, user, ignoredColumns }: Source): Rows {
  if (!user)
    throw badInput('user', '(--user) must say whose file this is: a .google_authenticator file names nobody');
  if (head.length > MAX_LENGTH) throw badFile('is too long for a .google_authenticator file');
  const lines = head.split('\n').map((text, at) => ({ row: at + 1, text: text.trim() }));
  const [first, ...others] = lines.filter(({ text }) => isFilled(text));
  if (!first) return;
  const options = new Map<string, string>();
  const recoveryCodes: string[] = [];
  for (const { row, text } of others) {
    const [, name, value = ''] = OPTION.exec(text) ?? [];
    if (/^\d+$/.test(text)) recoveryCodes.push(text);
    else if (SECRET.test(text))
      throw badFile(`has a second secret on line ${row}. Import each user's file alone`);
    else if (!name) throw badFile(`has neither an option nor a scratch code on line ${row}`);
    // The module goes by the first.
    else if (!options.has(name)) options.set(name, value);
  }
  for (const name of options.keys()) if (!KNOWN.test(name)) ignoredColumns.add(name);
  const counter = options.get('HOTP_COUNTER');
  const spent = options.get('DISALLOW_REUSE')?.match(/\d+/g)?.map(Number);
  yield [
    {
      row: first.row,
      clientId: user,
      secret: first.text,
      secretEncoding: 'BASE32',
      type: counter === undefined ? 'TOTP' : 'HOTP',
      counter,
      period: options.get('STEP_SIZE'),
      drift: options.get('TIME_SKEW'),
      lastStep: spent && String(Math.max(...spent)),
      recoveryCodes,
      problem: problemOf(options),
    },
  ];
}

import { Command, Option } from 'commander';
import { OperatorError } from '../../errors.ts';
import { readParameters, type WrittenParameters } from '../../formats/read-parameters.ts';
import { readOtpauthUrl } from '../../formats/read-url.ts';
import type { Token } from '../../formats/write-url.ts';
import { codeSequence, stepAt } from '../../rules/otp/code.ts';
import { decodeSecret, type SecretEncoding } from '../../rules/otp/secret.ts';
import { readStandardInput } from '../input.ts';

const ENCODINGS = ['base32', 'hex', 'base64', 'text'];

interface CodeOptions extends WrittenParameters {
  secretEncoding?: string;
}

function readToken(text: string, options: CodeOptions): Omit<Token, 'issuer' | 'label'> {
  const { secretEncoding = 'base32', ...written } = options;
  if (!/^\W*otpauth:/i.test(text)) {
    const secret = decodeSecret(text, secretEncoding.toUpperCase() as SecretEncoding);
    return { ...readParameters({ ...written, type: written.counter ? 'HOTP' : 'TOTP' }), secret };
  }
  if (Object.keys(options).length > 0)
    throw new OperatorError('A URL holds its own parameters. Leave the flags out.');
  if (/[\r\n]/.test(text.trim())) throw new OperatorError('Give one URL, on one line.');
  return readOtpauthUrl(text);
}

export function codeCommand(): Command {
  return new Command('code')
    .description('print the current code for a secret or an otpauth:// URL, with no server')
    .argument('[secret-or-url]', "without it, standard input, which keeps it out of the shell's history")
    .addOption(
      new Option('--secret-encoding <encoding>', 'how the secret is written (default: base32)').choices(
        ENCODINGS,
      ),
    )
    .option('--algorithm <name>', 'SHA1, SHA256 or SHA512 (default: SHA1)')
    .option('--digits <number>', 'from 6 to 10 (default: 6)')
    .option('--period <seconds>', 'seconds per code (default: 30)')
    .option('--counter <number>', 'the HOTP code of this counter')
    .action(async (given: string | undefined, options: CodeOptions) => {
      const token = readToken(
        given === undefined || given === '-' ? await readStandardInput() : given,
        options,
      );
      const step = token.period === null ? token.counter : stepAt(new Date(), token.period);
      console.log(codeSequence(token.secret, token)(step));
    });
}

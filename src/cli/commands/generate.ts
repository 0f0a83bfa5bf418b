import { Command, Option } from 'commander';
import { badInput } from '../../errors.ts';
import { encodeQr } from '../../formats/qr.ts';
import { harmless } from '../../formats/terminal.ts';
import { writeOtpauthUrl } from '../../formats/write-url.ts';
import { COMMON_PARAMETERS } from '../../rules/otp/parameters.ts';
import { encodeSecret, generateSecret } from '../../rules/otp/secret.ts';
import { writePrivateFile } from '../../server/private-file.ts';
import { resolveNames } from '../../services/clients/naming.ts';
import { optionalName } from '../../services/support/input.ts';

const DEFAULT_ISSUER = 'example.org';

export function generateCommand(): Command {
  return new Command('generate')
    .description('make a secret and its QR code, with no server')
    .argument('<account>', "the user's name in the authenticator app")
    .addOption(
      new Option('-i, --issuer <name>', "the service's name in the app")
        .env('ISSUER')
        .default(DEFAULT_ISSUER),
    )
    .option('-o, --output <file>', 'where to write the QR image', 'qr.png')
    .action(async (account: string, { issuer, output }: { issuer: string; output: string }) => {
      const label = optionalName('account', account);
      if (!label) throw badInput('account', 'must not be empty');
      const names = resolveNames({ issuer }, { issuer: DEFAULT_ISSUER, label });
      const secret = generateSecret();
      const url = writeOtpauthUrl({ ...COMMON_PARAMETERS, ...names, secret, counter: 0 });
      const qrCode = encodeQr(url);
      await writePrivateFile(output, qrCode.png());
      console.log(`Secret: ${encodeSecret(secret)}\nQR code: ${harmless(output)}\n\n${qrCode.forTerminal()}`);
    });
}

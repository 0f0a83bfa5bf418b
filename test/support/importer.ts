import { expect } from 'vitest';
import { createTickgate } from '../../sdk/src/index.ts';
import { codeOf } from './codes.ts';

/** A second secret. */
export const T = 'JBSWY3DPEHPK3PXPJBSWY3DPEHPK3PXP';

/** A file's text, whose lines are separated by ` / `, or its JSON. */
export const textOf = (file: string | object): string =>
  typeof file === 'string' ? `${file.replaceAll(' / ', '\n')}\n` : JSON.stringify(file);

/** A new account, in which every import must give the report of its dry run. */
export async function newImporter(server) {
  const tickgate = createTickgate({ url: server.url, apiKey: (await server.createTenant()).apiKey });
  const outcomeOf = async (clientId, code) => (await tickgate.validateCode({ clientId, code })).outcome;
  return {
    tickgate,
    outcomeOf,
    outcome: (clientId, secret, steps = 0) =>
      outcomeOf(clientId, codeOf(`otpauth://totp/a?secret=${secret}`, server.clock.now(), steps)),
    async run(file: string | object, options = {}) {
      const input = { content: textOf(file), ...options };
      const preview = await tickgate.importClients({ ...input, dryRun: true });
      expect(await tickgate.importClients(input)).toEqual(preview);
      return { ...preview, reasons: preview.rejected.map(({ message }) => message).join('\n') };
    },
  };
}

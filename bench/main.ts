// Usage: npm run bench [-- speed logins release passkeys pglite events scale overload import] [--rows 100000] [--rounds 11]
import { cpus } from 'node:os';
import { parseArgs } from 'node:util';
import { measureEvents } from './events.ts';
import { measureImport } from './import.ts';
import { measureLogins } from './logins.ts';
import { measureOverload } from './overload.ts';
import { measurePasskeys } from './passkeys.ts';
import { measureAgainstRelease, measurePgliteAgainstRelease } from './release.ts';
import { measureScale } from './scale.ts';
import { measureSpeed } from './speed.ts';
import { withCleanUp } from './support/servers.ts';

const { positionals, values } = parseArgs({
  allowPositionals: true,
  options: { rows: { type: 'string', default: '100000' }, rounds: { type: 'string', default: '11' } },
});

const [rows, rounds] = (['rows', 'rounds'] as const).map((name) => {
  if (!/^[1-9]\d*$/.test(values[name])) throw new Error(`--${name} must be a whole number from 1.`);
  return Number(values[name]);
});

const PARTS: Record<string, () => Promise<void>> = {
  speed: measureSpeed,
  logins: () => measureLogins(rounds),
  release: () => measureAgainstRelease(rows, rounds),
  passkeys: measurePasskeys,
  pglite: () => measurePgliteAgainstRelease(rows, rounds),
  events: measureEvents,
  scale: measureScale,
  overload: measureOverload,
  import: () => measureImport(rows, rounds),
};

const chosen = positionals.length > 0 ? positionals : ['speed', 'logins', 'release', 'passkeys'];
if (!chosen.every((name) => name in PARTS))
  throw new Error(`The parts are ${Object.keys(PARTS).join(', ')}.`);

console.log(`${cpus().length} × ${cpus()[0]?.model}, Node.js ${process.version}`);
for (const name of chosen) {
  console.log(`\n== ${name}`);
  await withCleanUp(PARTS[name]);
}

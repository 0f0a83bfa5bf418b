import { readdirSync, readFileSync } from 'node:fs';
import { expect, test } from 'vitest';
import { inOwnWords } from '../../dashboard/src/lib/own-words.ts';

test.each([
  [
    'The file has no column named "clientId". Its columns are: userId, secretEncoding. Map the right one to clientId: --column clientId=NAME on the command line, or columns: [{meaning: "clientId", name: "NAME"}] in the API.',
    'The file has no column named "clientId". Its columns are: userId, secretEncoding. Map the right one to client ID under “Map columns”.',
  ],
  [
    'content needs numbered columns such as --column clientId=1 --column secret=2.',
    'The file needs numbered columns such as column 1 as “Client ID”, column 2 as “Secret”.',
  ],
  ['restoreRemoved (--restore-removed) brings it back.', '“Restore removed clients” brings it back.'],
  ['secretEncoding BASE32', 'secrets written as BASE32'],
])('%s', (message, said) => {
  expect(inOwnWords(message)).toBe(said);
});

test('no sentence about an import keeps a flag of tickgate', () => {
  const sentences = ['src/formats/import', 'src/services/transfer']
    .flatMap((folder) => readdirSync(folder).map((name) => `${folder}/${name}`))
    .flatMap((file) =>
      readFileSync(file, 'utf8')
        .replace(/\$\{[^}]*\}/g, 'x')
        .split('\n'),
    )
    .filter((line) => /--(column|format|encoding|user|secret-|token-|re[ps])/.test(line))
    .map((line) => line.replace(/^ *const how = `|'(?=\(--)/, (start) => (start === "'" ? ' ' : ': ')));
  expect(sentences.length).toBeGreaterThan(10);
  expect(sentences.map(inOwnWords).filter((said) => /--[a-z]/.test(said))).toEqual([]);
});

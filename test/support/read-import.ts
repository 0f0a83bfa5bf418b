import { expect } from 'vitest';
import { People } from '../../src/formats/import/people.ts';
import { readFileRows, summarize } from '../../src/formats/import/read-file.ts';
import { noFindings } from '../../src/formats/import/reader.ts';
import { checkRow, noteOn } from '../../src/services/transfer/check-row.ts';

/** `{ secret: 'k' }` as the API takes it. */
export const mapped = (names: Record<string, string>) => ({
  columns: Object.entries(names).map(([meaning, name]) => ({ meaning, name })),
});

/** Matches a list of notes, each of which contains its text. */
export const saying = (...texts: string[]) => texts.map((text) => expect.stringContaining(text));

/** The steps of an import that need no database. */
export async function judgeFile(file, defaults) {
  const people = new People();
  const met = [];
  for await (const some of file) met.push(...some);
  for (const row of met) people.meet(row);
  const written = met.flatMap((row) => people.settle(row));
  const judged = { written, rows: [], rejected: [], warnings: [] };
  for (const row of written) {
    const checked = checkRow(row, defaults);
    if (typeof checked === 'string') judged.rejected.push(noteOn(row, checked));
    else {
      judged.rows.push(checked);
      judged.warnings.push(...checked.warnings.map((message) => noteOn(row, message)));
    }
  }
  return judged;
}

/** What an import makes of a file, short of storing it. Each of `tokens` is like `al TOTP SHA1 6 30`. */
export async function readImport(file: string | object, options = {}) {
  const defaults = { issuer: 'Acme', now: new Date('2025-01-01'), ...options };
  const findings = noFindings();
  const text = typeof file === 'string' ? `${file}\n` : JSON.stringify(file, null, 2);
  const { written, rows, ...notes } = await judgeFile(
    readFileRows([text], { now: defaults.now, ...options }, findings),
    defaults,
  );
  return {
    ...summarize(findings),
    written,
    rows,
    tokens: rows.map(({ clientId, draft: { type, algorithm, digits, period, counter } }) =>
      [clientId, type, algorithm, digits, type === 'TOTP' ? period : counter].join(' '),
    ),
    locked: rows.filter(({ suspension }) => suspension).map(({ clientId }) => clientId),
    keys: rows.map(({ draft }) => Buffer.from(draft.secret).toString('latin1')),
    rejected: notes.rejected.map(({ message }) => message),
    warnings: notes.warnings.map(({ message }) => message),
  };
}

/** The same for an API input, on 1 June 2030. Each row is flat, with its secret in hex, and the notes are one text. */
export async function readInput({ content, ...options }) {
  const { rows, rejected, warnings, ...summary } = await readImport(content, {
    now: new Date('2030-06-01'),
    ...options,
  });
  return {
    ...summary,
    rows: rows.map((row) => ({
      ...row,
      ...row.draft,
      secret: Buffer.from(row.draft.secret).toString('hex'),
    })),
    rejected: rejected.join('\n'),
    warnings: warnings.join('\n'),
  };
}

export const clean = (...rows) => ({ rows, rejected: '', warnings: '' });

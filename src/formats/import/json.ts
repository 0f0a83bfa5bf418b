import { Tokenizer } from '@streamparser/json';
import { showName } from './column-names.ts';
import { layoutOf, noteIgnored } from './columns.ts';
import { createEntryReader } from './json-entries.ts';
import { watchNames } from './json-repeats.ts';
import { type JsonObject, jsonListReader, NOT_AN_OBJECT, unpack } from './json-values.ts';
import { isBlank, lineReader } from './lines.ts';
import { type Row, type Rows, rowsAt, type Source } from './reader.ts';

const LIST_KEY = /"(clients|users|accounts|tokens|authenticators|rows|entries|items|data|value)"\s*:\s*\[/i;

const firstLineOf = (head: string): JsonObject | undefined =>
  unpack(head.trimStart().split('\n', 1)[0] ?? '');

/** Whether the first line is a whole row, and not a document that holds rows. */
export function isJsonLines(head: string): boolean {
  const first = firstLineOf(head);
  if (!first) return false;
  const hasSecret = layoutOf(Object.keys(first)).at.secret !== undefined;
  return hasSecret || Object.values(first).every((value) => typeof value !== 'object' || value === null);
}

/** An array of entries, an object that holds one under a key such as `clients`, or an entry on each line. */
export function entriesReader(source: Source, read: (entry: JsonObject) => Row[]): Rows {
  const { head } = source;
  if (head.trimStart().startsWith('[')) return jsonListReader(source, ['$.*'], read);
  if (isJsonLines(head)) {
    const repeats: string[] = [];
    const tokenizer = Object.assign(new Tokenizer(), {
      onToken: watchNames((problem) => repeats.push(problem)),
    });
    return lineReader(source, (lines) =>
      lines.flatMap(({ row, text }) => {
        if (isBlank(text)) return [];
        const entry = unpack(text);
        if (!entry) return [{ row, problem: NOT_AN_OBJECT }];
        tokenizer.write(text);
        const [problem] = repeats.splice(0);
        return rowsAt(row, () => read(entry)).map((found) => (problem ? { ...found, problem } : found));
      }),
    );
  }
  const key = LIST_KEY.exec(head)?.[1];
  const first = firstLineOf(head);
  const isMapped = source.columns?.some(({ name }) => new RegExp(`(^|\\.)${key}[.[]`).test(name));
  if (!key || isMapped || (first && !(key in first))) return jsonListReader(source, ['$'], read);
  return jsonListReader(source, ['$.*.*'], read, (outer) => {
    if (outer !== key) noteIgnored(source, showName(outer, 0));
    return outer === key;
  });
}

export async function* jsonReader(source: Source): Rows {
  const entries = createEntryReader(source);
  yield* entriesReader(source, (entry) => entries.read(entry, 'secret is missing.'));
  entries.end();
}

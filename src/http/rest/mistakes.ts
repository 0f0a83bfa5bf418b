// Unknown fields are ignored, because programs written for Kanda send some. A field that is known, but
// misspelled, repeated or in the wrong place, is refused: ignoring it would quietly give its default.
import { badInput } from '../../errors.ts';

/** Ends a name that its JSON object has had before. */
const REPEATED = '\0';

const JSON_TOKEN = /("[^"\\]*(?:\\.[^"\\]*)*")(\s*:)?|[{}]/g;

/** Renames the repeats of a name, of which a parser would keep only the last. `json` must be valid. */
export function markRepeatedNames(json: string): string {
  const objects: Set<string>[] = [];
  return json.replace(JSON_TOKEN, (token, quoted: string, colon?: string) => {
    if (token === '{') objects.push(new Set());
    if (token === '}') objects.pop();
    if (!colon) return token;
    const name: string = JSON.parse(quoted);
    if (objects.at(-1)?.has(name)) return `${JSON.stringify(name + REPEATED)}:`;
    objects.at(-1)?.add(name);
    return token;
  });
}

const withoutCaseAndSeparators = (name: string): string => name.toLowerCase().replace(/[^\p{L}\p{N}]/gu, '');

const keysOf = (given: unknown): string[] =>
  typeof given === 'object' && given !== null && !Array.isArray(given) ? Object.keys(given) : [];

export function refuseMisspelled(given: unknown, names: readonly string[]): void {
  const unknown = keysOf(given).filter((key) => !names.includes(key));
  if (unknown.length === 0) return;
  const byLetters = new Map(names.map((name) => [withoutCaseAndSeparators(name), name]));
  for (const key of unknown) {
    const letters = withoutCaseAndSeparators(key);
    const meant = byLetters.get(letters) ?? byLetters.get(letters.replace(/s$/, ''));
    if (!meant) continue;
    if (key === meant + REPEATED) throw badInput(meant, 'must be given only once');
    throw badInput(meant, `must be spelled exactly so, not ${JSON.stringify(key.slice(0, 64))}`);
  }
}

/** Refuses `names` in `given`, unless they only repeat the values that were `read` from their `place`. */
export function refuseMisplaced(
  given: unknown,
  names: readonly string[],
  place: string,
  read: unknown,
): void {
  refuseMisspelled(given, names);
  for (const name of keysOf(given).filter((key) => names.includes(key))) {
    const [stray, used] = [Object(given)[name], Object(read)[name]];
    const isRepeat = used !== undefined && asText(stray) === asText(used);
    if (stray !== null && !isRepeat) throw badInput(name, `belongs in ${place}`);
  }
}

const asText = (value: unknown): string => (typeof value === 'string' ? value : JSON.stringify(value));

// The JSON of an SQL join can have one name twice in an object. Parsers keep the last value without a word.
import { type ParsedTokenInfo, TokenType } from '@streamparser/json';
import { looksLikeName } from './column-names.ts';

/** Takes a document's tokens in turn, and says so when an object gives a name a second, different value. */
export function watchNames(onRepeat: (problem: string) => void): (parsed: ParsedTokenInfo) => void {
  const openObjects: Map<string, unknown>[] = [];
  let last: ParsedTokenInfo | undefined;
  let name = '';
  return (parsed) => {
    const { token } = parsed;
    if (token === TokenType.COLON) name = String(last?.value);
    if (last?.token === TokenType.COLON) {
      const fields = openObjects.at(-1);
      // Two objects or lists always count as different.
      const value =
        token === TokenType.LEFT_BRACE || token === TokenType.LEFT_BRACKET ? Symbol() : parsed.value;
      if (fields?.has(name) && fields.get(name) !== value)
        onRepeat(
          `The entry gives ${looksLikeName(name) ? `"${name}"` : 'a field'} two different values. Keep one.`,
        );
      fields?.set(name, value);
    }
    if (token === TokenType.LEFT_BRACE) openObjects.push(new Map());
    if (token === TokenType.RIGHT_BRACE) openObjects.pop();
    last = parsed;
  };
}

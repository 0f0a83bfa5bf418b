import { readFileSync } from 'node:fs';

/**
 * The password and key of a first start, from the file that its greeting names. A terminal gets them in the
 * greeting itself, as does every output of the releases up to 0.2.0.
 */
export function firstAccountOf(greeting: string): { file?: string; password?: string; apiKey?: string } {
  if (!greeting.includes('Created the first account')) return {};
  const file = /^ {2}(\S.*first-account\.txt)\r?$/m.exec(greeting)?.[1];
  const text = file ? readFileSync(file, 'utf8') : greeting;
  return {
    file,
    password: /^ *Password +(\S+)/m.exec(text)?.[1],
    apiKey: /^ *API key +(\S+)/m.exec(text)?.[1],
  };
}

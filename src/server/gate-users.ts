import { existsSync } from 'node:fs';
import { readFile, stat } from 'node:fs/promises';
import { resolve } from 'node:path';
import { decodeFile } from 'tickgate/sdk';
import {
  type Document,
  isAlias,
  isMap,
  isScalar,
  isSeq,
  LineCounter,
  type ParsedNode,
  parseDocument,
} from 'yaml';
import { asError, OperatorError, ServiceError } from '../errors.ts';
import { tidyName } from '../formats/names.ts';
import type { ConfiguredUser } from '../services/gate/sync.ts';
import { draftAuthenticator } from '../services/secrets/secrets.ts';
import { checkClientId } from '../services/support/input.ts';

const DEFAULT_FILE = 'conf.yaml';
const MAX_BYTES = 2 ** 20;
const ODD_BLANK = 'a tab or a no-break space, where a plain space belongs';
const EXPECTED = 'a list of entries that each have "username" and "secret"';

function readEntry(document: Document, entry: ParsedNode, place: string): ConfiguredUser {
  if (!isMap(entry)) throw new OperatorError(`${place}: expected ${EXPECTED}.`);
  const textOf = (key: string): string => {
    const given = entry.get(key, true);
    const node = isAlias(given) ? given.resolve(document) : given;
    if (isScalar(node) && typeof node.value === 'string' && node.value !== '') return node.value;
    throw new OperatorError(`${place}: the entry needs a "${key}" that is text.`);
  };
  try {
    const name = checkClientId(tidyName(textOf('username')));
    return { name, draft: draftAuthenticator({ secret: textOf('secret') }), place };
  } catch (error) {
    if (!(error instanceof ServiceError)) throw error;
    const problem = error.message.replace(/^clientId/, 'username').replace(/ If it has another .*/, '');
    throw new OperatorError(`${place}: ${problem}`);
  }
}

/** Every value is text, so `007` and `no` are names. No message quotes the file: it holds secrets. */
export function parseUsers(text: string, file: string): ConfiguredUser[] {
  const lineCounter = new LineCounter();
  const tidy = text.replace(/\r*\n|\r/g, '\n');
  const document = parseDocument(tidy, { schema: 'failsafe', lineCounter });
  const placeOf = (offset: number): string => `${file}, line ${lineCounter.linePos(offset).line}`;
  const [fault] = document.errors;
  if (fault) {
    const line = tidy.split('\n')[lineCounter.linePos(fault.pos[0]).line - 1] ?? '';
    const hasOddBlank = /^ *\t|\u00A0/.test(line);
    const kind = hasOddBlank ? ODD_BLANK : fault.code.toLowerCase().replaceAll('_', ' ');
    throw new OperatorError(`${placeOf(fault.pos[0])}: not valid YAML (${kind}).`);
  }
  const { contents } = document;
  if (contents === null || (isScalar(contents) && !contents.value)) return [];
  if (!isSeq(contents)) throw new OperatorError(`${placeOf(contents.range[0])}: expected ${EXPECTED}.`);

  const users = new Map<string, ConfiguredUser>();
  for (const entry of contents.items) {
    const user = readEntry(document, entry, placeOf(entry.range[0]));
    const earlier = users.get(user.name);
    if (earlier && Buffer.compare(earlier.draft.secret, user.draft.secret) !== 0) {
      throw new OperatorError(`${user.place}: this username has another secret at ${earlier.place}.`);
    }
    users.set(user.name, user);
  }
  return [...users.values()];
}

async function readText(file: string): Promise<string> {
  try {
    if ((await stat(file)).size > MAX_BYTES) throw new Error('The file is larger than 1 MB.');
    const text = decodeFile(await readFile(file));
    // A mangled name would delete its user.
    if (!text.includes('\uFFFD') && !text.includes('\0')) return text;
    throw new Error('The file is neither UTF-8 nor UTF-16 with a byte-order mark. Save it as UTF-8.');
  } catch (thrown) {
    const { code, message }: NodeJS.ErrnoException = asError(thrown);
    const cause = code === 'ENOENT' ? 'There is no such file.' : message;
    throw new OperatorError(`Cannot read the gate's users from ${file} (--config, USER_CONFIG). ${cause}`);
  }
}

/** Null when no file is named and the default one does not exist. */
export async function readUsersFile(named: string | undefined): Promise<ConfiguredUser[] | null> {
  if (named === undefined && !existsSync(DEFAULT_FILE)) return null;
  const file = named ?? DEFAULT_FILE;
  return parseUsers(await readText(file), file);
}

export function missingUsersFile(accountEmail: string): OperatorError {
  return new OperatorError(
    `${accountEmail} has users from the gate's file, but there is no ${resolve(DEFAULT_FILE)}. ` +
      'Name the file with --config (USER_CONFIG). To remove all its users, name an empty one.',
  );
}

import { badInput, ServiceError } from '../../errors.ts';
import {
  ABOUT_FACTOR,
  ABOUT_TOKEN,
  fold,
  isFlag,
  type Match,
  MEANINGS,
  type Meaning,
  matchName,
  showName,
} from './column-names.ts';
import type { FlagColumn } from './flags.ts';
import type { ColumnMapping, Findings } from './reader.ts';

const MAX_MAPPINGS = 100;
const MAX_LISTED = 100;

/** The meaning that keeps a column from being read. */
const IGNORE = 'ignore';

export const MAPPABLE = [...MEANINGS.filter((meaning) => meaning !== 'id' && meaning !== 'escaping'), IGNORE];

/** A file may have any number of each of these. */
const LISTS: Meaning[] = ['url', 'recoveryCodes'];

/** Of these, the best spelling is taken: a table of users has a name and an address for each. */
const NAMES: Meaning[] = ['clientId', 'serial', 'label', 'issuer', 'name', 'id'];

const ADDRESS = /^(city|country|street|zip(code)?|post(al)?code)$/;

export interface Mapping {
  meaning: Meaning | typeof IGNORE;
  name: string;
}

export interface Column {
  at: number;
  /** Safe to show. */
  name: string;
}

/** Where each meaning stands among a header's names, or among the fields of a JSON entry. */
export interface Layout {
  names: string[];
  at: Partial<Record<Meaning, number>>;
  flags: (Column & FlagColumn)[];
  urls: Column[];
  recoveryCodes: Column[];
  unread: number[];
  /** Which columns were taken for want of a better one, or out of several. */
  guesses: string[];
  /** A token's expiry never becomes its client's, which would leave the user without a factor. */
  expiryIsTokens?: boolean;
  /** Why no row can be read by it. */
  conflict?: ServiceError;
}

interface Candidate extends Match {
  at: number;
}

/** Below every doubt that a name can have. */
const MAPPED = -1;

export function checkMappings(columns: readonly ColumnMapping[] | null | undefined): Mapping[] {
  if (!columns) return [];
  if (columns.length > MAX_MAPPINGS) throw badInput('columns', `must be at most ${MAX_MAPPINGS}`);
  const taken = new Set<string>();
  return columns.map((column) => {
    const word = fold(column.meaning);
    const meaning = (MAPPABLE.find((known) => fold(known) === word) ??
      matchName(word)?.meaning) as Mapping['meaning'];
    if (!MAPPABLE.includes(meaning))
      throw badInput('columns', `must have these meanings: ${MAPPABLE.join(', ')}`);
    const name = column.name.trim();
    if (name === '' || name.length > 255) throw badInput('columns', `must name a column for ${meaning}`);
    if (taken.has(meaning)) throw badInput('columns', `must not name two columns for ${meaning}`);
    if (meaning !== IGNORE && !isFlag(meaning) && !LISTS.includes(meaning)) taken.add(meaning);
    return { meaning, name };
  });
}

/** By the name as it is written, by a looser spelling, or by a number from 1. */
export function findColumn(names: string[], wanted: string): number {
  if (names.includes(wanted)) return names.indexOf(wanted);
  if (/^[1-9]\d*$/.test(wanted)) return Number(wanted) <= names.length ? Number(wanted) - 1 : -1;
  const folded = names.map(fold);
  const at = folded.indexOf(fold(wanted));
  return at === folded.lastIndexOf(fold(wanted)) && folded[at] ? at : -1;
}

/** Says how to map a column, on each door. */
function badColumns(problem: string, meaning: string, name = 'NAME'): ServiceError {
  const word = /^[\w.-]+$/.test(name) ? name : 'NAME';
  const how = `--column ${meaning}=${word} on the command line, or columns: [{meaning: "${meaning}", name: "${word}"}] in the API`;
  return new ServiceError('BAD_USER_INPUT', `The file ${problem}. Map the right one to ${meaning}: ${how}.`, {
    field: 'columns',
  });
}

function lacksColumn(what: string, meaning: string, shown: Iterable<string>): ServiceError {
  const list = [...shown].slice(0, MAX_LISTED).join(', ');
  return badColumns(`has no column ${what}. Its columns are: ${list}`, meaning);
}

export function lacksMapped({ meaning, name }: Mapping, shown: Iterable<string>): ServiceError {
  return lacksColumn(/^\d{1,3}$/.test(name) ? name : `named "${showName(name, 0)}"`, meaning, shown);
}

export const lacksSecret = (shown: Iterable<string>): ServiceError =>
  lacksColumn('that is known to hold the secret', 'secret', shown);

export const lacksId = (shown: Iterable<string>): ServiceError =>
  lacksColumn('that is known to name the user', 'clientId', shown);

const byDoubt = (a: Candidate, b: Candidate): number => a.doubt - b.doubt || a.rank - b.rank;

/** What the names beside the secret's may start with: `acme` for `acme_secret`, `fields` for `fields.key`. */
function scopesOf(name: string): string[] {
  const parents = name.split('.').map((_part, at, parts) => fold(parts.slice(0, at).join('.')));
  const match = matchName(fold(name));
  const isVague = match?.meaning === 'secret' && !/^(user|account)s?$/.test(match.prefix);
  return [isVague ? match.prefix : '', ...parents.reverse()].filter(Boolean);
}

function candidatesOf(names: string[], mappings: Mapping[]): Candidate[] {
  const mapped = mappings.map(({ meaning, name }) => ({
    meaning,
    at: findColumn(names, name),
    doubt: MAPPED,
    rank: 0,
    prefix: '',
  }));
  let folded = names.map((name, at) => (mapped.some((column) => column.at === at) ? '' : fold(name)));
  // In an address, a state is a place.
  if (folded.some((name) => ADDRESS.test(name)))
    folded = folded.map((name) => (name === 'state' ? '' : name));
  const found = [
    ...mapped.filter((column): column is Candidate => column.meaning !== IGNORE && column.at >= 0),
    ...folded.flatMap((name, at) => {
      const match = matchName(name);
      // An entry that lacks the mapped field does not fall back on another.
      const isTaken =
        match && !isFlag(match.meaning) && mapped.some(({ meaning }) => meaning === match.meaning);
      return match && !isTaken ? [{ ...match, at }] : [];
    }),
  ];
  const [secret] = found.filter(({ meaning }) => meaning === 'secret').sort(byDoubt);
  const anchor = secret ?? found.find(({ meaning }) => meaning === 'recoveryCodes');
  const scopes = scopesOf(names[anchor?.at ?? -1] ?? '');
  const known = new Set(found.map(({ at }) => at));
  for (const [at, name] of folded.entries()) {
    const scope = known.has(at) ? undefined : scopes.find((prefix) => name.startsWith(prefix));
    const match = scope && matchName(name.slice(scope.length));
    if (!match || match.meaning === 'secret' || match.meaning === 'escaping') continue;
    if (isFlag(match.meaning) || !mapped.some(({ meaning }) => meaning === match.meaning)) {
      found.push({ ...match, prefix: scope + match.prefix, at });
    }
  }
  return found;
}

/** A name without a prefix comes first, so that `email` is taken before `totp_account`. */
const byPlainness = (a: Candidate, b: Candidate): number =>
  Number(a.prefix !== '') - Number(b.prefix !== '') || a.rank - b.rank;

const isRival = (best: Candidate, other: Candidate): boolean =>
  NAMES.includes(best.meaning)
    ? other.rank === best.rank && other.prefix === best.prefix
    : other.doubt === best.doubt;

/**
 * A row with no column for its user goes by the best of what it has. Every choice is reported: under another
 * id than the application sends, a user seems to have no second factor.
 */
function chooseId(layout: Layout, chosen: Map<Meaning, Candidate>, candidates: Candidate[]): void {
  const { at, names } = layout;
  // Beside a device's name, a plain `name` is the person's.
  const person = candidates.find(({ meaning, at }) => meaning === 'name' && fold(names[at] ?? '') === 'name');
  const [best] = (['clientId', 'serial', 'label', 'name', 'id'] as const)
    .flatMap((meaning) => ((meaning === 'name' && person) || chosen.get(meaning)) ?? [])
    .sort((a, b) => Number(a.prefix !== '') - Number(b.prefix !== ''));
  at.id = undefined;
  at.clientId = best?.at;
  if (!best) return;
  const ids = candidates.filter(({ meaning }) => meaning === 'clientId' || meaning === 'id');
  if (best.meaning === 'clientId' && (best.doubt === MAPPED || ids.length === 1)) return;
  if (best.at === at.name) at.name = undefined;
  layout.guesses.push(`clientId from "${showName(names[best.at] ?? '', best.at)}"`);
}

function subjectOf({ meaning, doubt, prefix, at }: Candidate, layout: Layout): FlagColumn['about'] {
  const name = fold(layout.names[at] ?? '');
  const sharesPrefix = prefix !== '' && fold(layout.names[layout.at.secret ?? -1] ?? '').startsWith(prefix);
  if (ABOUT_FACTOR.test(name) || (meaning === 'confirmed' && doubt === MAPPED)) return 'factor';
  if (meaning === 'locked' || /user|account/.test(name)) return 'user';
  return sharesPrefix ? 'factor' : 'either';
}

/** With `arePaths`, a dot leads into an object, so that `account.name` yields to an entry's own `email`. */
export function layoutOf(names: string[], mappings: Mapping[] = [], arePaths = false): Layout {
  const layout: Layout = { names, at: {}, flags: [], urls: [], recoveryCodes: [], unread: [], guesses: [] };
  const columnAt = (at: number): Column => ({ at, name: showName(names[at] ?? '', at) });
  const candidates = candidatesOf(names, mappings);
  for (const candidate of candidates) {
    if (arePaths && candidate.doubt !== MAPPED && names[candidate.at]?.includes('.')) candidate.prefix += '.';
  }
  const chosen = new Map<Meaning, Candidate>();
  for (const meaning of MEANINGS) {
    const found = candidates.filter((candidate) => candidate.meaning === meaning);
    if (isFlag(meaning))
      layout.flags.push(
        ...found.map((flag) => ({ ...columnAt(flag.at), meaning, about: subjectOf(flag, layout) })),
      );
    if (meaning === 'url') layout.urls = found.map(({ at }) => columnAt(at));
    if (meaning === 'recoveryCodes') layout.recoveryCodes = found.map(({ at }) => columnAt(at));
    if (isFlag(meaning) || LISTS.includes(meaning)) continue;

    const [best, ...others] = found.sort(NAMES.includes(meaning) ? byPlainness : byDoubt);
    if (!best) continue;
    chosen.set(meaning, best);
    layout.at[meaning] = best.at;
    const { name } = columnAt(best.at);
    if (meaning === 'secret' && best.doubt > 1) layout.guesses.push(`secret from "${name}"`);
    const rival = meaning !== 'id' && others.find((other) => isRival(best, other));
    if (!rival) continue;
    const both = `"${name}" and "${columnAt(rival.at).name}"`;
    const example = name === columnAt(rival.at).name ? String(best.at + 1) : name;
    layout.conflict ??= badColumns(`has two columns for ${meaning}, ${both}`, meaning, example);
  }
  chooseId(layout, chosen, candidates);
  if (layout.flags.some(({ about, meaning }) => about === 'factor' && !/disabled|locked/.test(meaning)))
    for (const flag of layout.flags) if (flag.about === 'either') flag.about = 'vouched';
  const expiry = chosen.get('expiresAt');
  const hasDevices =
    layout.at.serial !== undefined ||
    names.some((name) => ABOUT_TOKEN.test(name)) ||
    /device|token/i.test(names[layout.at.name ?? -1] ?? '');
  layout.expiryIsTokens = expiry && expiry.doubt !== MAPPED && (hasDevices || expiry.prefix !== '');
  const listed = candidates.filter(({ meaning }) => isFlag(meaning) || LISTS.includes(meaning));
  const used = new Set([...Object.values(layout.at), ...listed.map(({ at }) => at)]);
  layout.unread = [...names.keys()].filter((at) => names[at] !== '' && !used.has(at));
  // As an id or a name, the secret would be in every log and list.
  if (candidates.filter(({ at }) => at === layout.at.secret).length > 1) {
    layout.conflict = badInput('columns', 'must not give the column of the secret another meaning');
  }
  return layout;
}

export function noteIgnored({ ignoredColumns }: Findings, name: string): void {
  if (ignoredColumns.size < MAX_LISTED) ignoredColumns.add(name);
  else ignoredColumns.add('and more');
}

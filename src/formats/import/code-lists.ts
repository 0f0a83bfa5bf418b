import { readFlag } from './flags.ts';
import { isObject } from './json-values.ts';

export const SEALED_CODES =
  'The recovery codes are hashed, encrypted or computed, so they are not imported. Give the user new ones.';

const UNREADABLE = 'The recovery codes are in a form that is not known, so they are not imported.';

const UNCLEAR =
  'The recovery codes could be one or several, so they are not imported. Separate them with commas.';

/** A password hash, a digest in hex or base64, or a ciphertext. */
const SEALED = /\$\w[\w-]*\$|[0-9a-f]{32}|[\w+/]{40}|[\w+/]{22}=/i;

function parseList(text: string): unknown {
  try {
    return JSON.parse(text);
  } catch {
    // PostgreSQL's `{a,b}`, Python's `['a', 'b']` and YAML's `- a`.
    return text.replace(/^---|^\s*- |[[\]{}"']/gm, '');
  }
}

function split(text: string): string[] {
  const parts = text.split(/[,;|\n]/).map((part) => part.trim());
  return parts.flatMap((part) => {
    const pieces = part.split(/\s+/);
    // In `1111 2222, 3333 4444`, a blank is part of a code.
    return pieces.every((piece) => piece.length >= 8) ? pieces : [part];
  });
}

/** Undefined for what is no code. A code that is marked as used gives none. */
function codesIn(item: unknown): string[] | undefined {
  if (item === null) return [];
  if (typeof item === 'string') return split(item);
  if (Number.isSafeInteger(item)) return [String(item)];
  if (!isObject(item)) return undefined;
  const { code, ...rest } = item;
  const marks = Object.entries(rest).filter(([key]) => !/^(id|created_?at)$/i.test(key));
  if (typeof code !== 'string' || marks.some(([key]) => !/^(is_?)?(used|consumed)(_?at)?$/i.test(key)))
    return undefined;
  return marks.some(([, mark]) => readFlag(mark) !== false) ? [] : [code];
}

/** The unused recovery codes in a cell or a JSON field, however the list is written. */
export function readCodeList(value: unknown, warn: (message: string) => void): string[] {
  const list = typeof value === 'string' && /^\s*([[{]|-)/.test(value) ? parseList(value) : value;
  const found = (Array.isArray(list) ? list : [list]).map(codesIn);
  const codes = found.flatMap((some) => some ?? []).filter(Boolean);
  if (SEALED.test(JSON.stringify(list))) warn(SEALED_CODES);
  else if (found.includes(undefined)) warn(UNREADABLE);
  else if (codes.length === 1 && codes[0] === String(value).trim() && /\S{6}\s|\s\S{6}/.test(codes[0]))
    warn(UNCLEAR);
  else return codes;
  return [];
}

import { badInput } from '../../errors.ts';
import { createRowReader } from './cells.ts';
import { showName } from './column-names.ts';
import {
  checkMappings,
  findColumn,
  type Layout,
  lacksId,
  lacksMapped,
  lacksSecret,
  layoutOf,
  type Mapping,
  noteIgnored,
} from './columns.ts';
import { isObject, type JsonObject } from './json-values.ts';
import type { Row, Source } from './reader.ts';
import { URL_START } from './row-url.ts';

const MAX_SHAPES = 500;
const MAX_FIELDS = 2000;
const MAX_DEPTH = 8;

/** The fields around a list are read again with each item. This keeps that work in proportion to the file. */
const READS_PER_FIELD = 20;
const SPARE_READS = 100_000;

/** An entry as a row of a table, whose columns have names such as `fields.key`. */
interface Flat {
  names: string[];
  values: unknown[];
}

interface Shape {
  layout: Layout;
  read?: (cells: unknown[]) => Row;
}

/** `factors[0].key` is `factors.0.key`. Without a number, a path leads into each item of a list. */
const toPath = (name: string): string => name.replace(/^\$\.|\[\*?\]|\.\*/g, '').replace(/\[(\d+)\]/g, '.$1');

/** An object that stands for a flag or for codes is judged as one value, so that it is not passed over. */
const WHOLE =
  /(codes|enabled|confirmed|verified|active|disabled|status|locked|(confirmed|verified|deleted|revoked|locked)_?at)$/i;

/** `presets` are a format's own columns, which the caller's mappings go before. */
export function createEntryReader(source: Source, presets: Mapping[] = []) {
  const given = checkMappings(source.columns).map(({ meaning, name }) => ({ meaning, name: toPath(name) }));
  const isOverruled = (preset: Mapping): boolean =>
    given.some(
      ({ meaning, name }) => name === preset.name || (meaning === preset.meaning && meaning !== 'ignore'),
    );
  const mappings = [...given, ...presets.filter((preset) => !isOverruled(preset))];
  const indexed = new Set(
    given.flatMap(({ name }) =>
      [...name.matchAll(/\.\d+(?=\.|$)/g)].map(({ index }) => name.slice(0, index)),
    ),
  );
  const shapes = new Map<string, Shape>();
  const unseen = new Set(given);
  const shown = new Set<string>();
  let anySecret = false;
  let anyId = false;
  let readsLeft = SPARE_READS;

  function flatten(into: Flat, object: object, prefix: string, depth = 0): Flat {
    for (const [key, value] of Object.entries(object)) {
      const isCodes =
        /^(codes?|values)$/.test(key) && /recovery|backup/i.test(prefix + Reflect.get(object, 'type'));
      const codes = `recovery_${key.replace('values', 'codes')}`;
      const name = isCodes ? prefix.replace(/(recovery|backup)\w*\.$/i, '') + codes : prefix + key;
      const opens = isObject(value) ? !WHOLE.test(key) : Array.isArray(value) && indexed.has(name);
      if (opens && depth < MAX_DEPTH) {
        flatten(into, value, `${name}.`, depth + 1);
      } else {
        into.names.push(name);
        into.values.push(value);
        readsLeft += READS_PER_FIELD;
      }
    }
    return into;
  }

  function shapeOf(names: string[]): Shape {
    const key = names.join('\0');
    let shape = shapes.get(key);
    if (shape) return shape;
    if (shapes.size >= MAX_SHAPES) shapes.clear();
    shape = { layout: layoutOf(names, mappings, true) };
    shapes.set(key, shape);
    for (const mapping of unseen) if (findColumn(names, mapping.name) >= 0) unseen.delete(mapping);
    for (const [at, name] of names.entries()) if (shown.size < MAX_FIELDS) shown.add(showName(name, at));
    return shape;
  }

  function open(layout: Layout): (cells: unknown[]) => Row {
    anyId ||= layout.at.clientId !== undefined;
    const read = createRowReader(layout, source);
    // Whoever maps a field that must say yes does not mean that an entry without it will do.
    const lacking = given.find(
      ({ meaning, name }) =>
        ['confirmed', 'enabled', 'status'].includes(meaning) && findColumn(layout.names, name) < 0,
    );
    const problem = lacking && `Left out: the entry has no "${showName(lacking.name, 0)}".`;
    return problem ? (cells) => ({ ...read(cells), problem }) : read;
  }

  /** Only lists from the field `from` on are entered, so that two lists are not read in every combination. */
  function readFlat({ names, values }: Flat, depth = 0, from = 0): Row[] {
    if (readsLeft < names.length) throw badInput('entry', 'has too long a list among too many fields');
    readsLeft -= names.length;
    if (names.length > MAX_FIELDS) return [{ problem: `The entry has more than ${MAX_FIELDS} fields.` }];
    const shape = shapeOf(names);
    const { layout } = shape;
    const hasSecret =
      layout.at.secret !== undefined || layout.urls.some(({ at }) => URL_START.test(String(values[at])));
    // A list of factors may keep the recovery codes in an item of their own.
    if (hasSecret || (depth > 0 && layout.recoveryCodes.some(({ at }) => at >= from))) {
      shape.read ??= open(layout);
      const row = shape.read(values);
      anySecret ||= hasSecret;
      anyId ||= Boolean(row.clientId);
      return [row];
    }
    // Each object in a list, such as a user's factors, is read with the fields around the list.
    return values.flatMap((list, at) => {
      if (at < from || depth >= MAX_DEPTH || layout.recoveryCodes.some((codes) => codes.at === at)) return [];
      if (!Array.isArray(list) && depth > 0) noteIgnored(source, showName(names[at] ?? '', at));
      return (Array.isArray(list) ? list : []).filter(isObject).flatMap((item) => {
        const around = { names: names.toSpliced(at, 1), values: values.toSpliced(at, 1) };
        return readFlat(flatten(around, item, `${names[at]}.`), depth + 1, names.length - 1);
      });
    });
  }

  /** A row for each secret in the entry. One that has no field for a secret is rejected with `problem`, if given. */
  function read(entry: JsonObject, problem?: string): Row[] {
    const flat = flatten({ names: [], values: [] }, entry, '');
    const rows = readFlat(flat);
    if (rows.length > 0 || !problem) return rows;
    const id = flat.values[shapeOf(flat.names).layout.at.clientId ?? -1];
    return [{ clientId: /string|number/.test(typeof id) ? String(id) : undefined, problem }];
  }

  /** Throws if the file as a whole lacks a field that it needs. */
  function end(): void {
    if (shown.size === 0) return;
    const [missing] = unseen;
    if (missing) throw lacksMapped(missing, shown);
    if (!anySecret) throw lacksSecret(shown);
    if (!anyId) throw lacksId(shown);
  }

  return { read, end };
}

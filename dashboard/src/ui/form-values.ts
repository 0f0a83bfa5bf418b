import { type RefObject, useLayoutEffect, useRef } from 'react';
import { TickgateError } from 'tickgate-sdk';
import { trimEdges } from '../../../src/formats/names.ts';

export interface Values {
  text(name: string): string;
  /** Without what pasting leaves around it. The server takes an id exactly as it is sent. */
  id(name: string): string;
  /** Undefined for a field that was left empty. */
  optional(name: string): string | undefined;
  /** Undefined for a field that was left empty. One that cannot be read is refused. */
  number(name: string): number | undefined;
  time(name: string): Date | undefined;
  all(name: string): string[];
  /** What a form that edits something sends, so that it undoes nobody else's change. */
  changed: Changes;
}

/** `text` and `number` are undefined for a field that the user left as it was. */
interface Changes extends Pick<Values, 'number'> {
  has(name: string): boolean;
  text(name: string): string | undefined;
  /** `present`, with the boxes that the user checked and without those that they cleared. */
  applyTo(name: string, present: string[]): string[];
}

/** The server's values of the text fields and selects that a form edits, by name. */
export type Stored = Record<string, string | number | null | undefined>;

export const refuseField = (field: string, message: string): TickgateError =>
  new TickgateError('BAD_USER_INPUT', message, { field });

const allOf = (data: FormData, name: string): string[] => data.getAll(name).map(String);

function valuesOf(data: FormData, before: FormData): Values {
  const text = (name: string): string => String(data.get(name) ?? '');
  const all = (name: string): string[] => allOf(data, name);
  const has = (name: string): boolean => JSON.stringify(all(name)) !== JSON.stringify(allOf(before, name));
  function read<Value>(name: string, kind: string, parse: (typed: string) => Value): Value {
    const value = parse(text(name));
    if (text(name) && Number.isFinite(Number(value))) return value;
    throw refuseField(name, `${name} must be ${kind}.`);
  }
  const number = (name: string): number => read(name, 'a number', Number);
  return {
    text,
    all,
    id: (name) => trimEdges(text(name)),
    optional: (name) => text(name) || undefined,
    number: (name) => (text(name) ? number(name) : undefined),
    time: (name) => (text(name) ? read(name, 'a date and a time', (typed) => new Date(typed)) : undefined),
    changed: {
      has,
      text: (name) => (has(name) ? text(name) : undefined),
      number: (name) => (has(name) ? number(name) : undefined),
      applyTo(name, present) {
        const [was, is] = [allOf(before, name), all(name)];
        const kept = present.filter((value) => is.includes(value) || !was.includes(value));
        return [...new Set([...kept, ...is.filter((value) => !was.includes(value))])];
      },
    },
  };
}

/**
 * Fills a form with `stored`, and keeps the fields that the user has not changed in step with it. Returns a
 * function that reads the form at once, and gives the action with those values, ready to run.
 */
export function useValues(
  form: RefObject<HTMLFormElement | null>,
  stored: Stored = {},
): (action: (values: Values) => Promise<unknown>) => () => Promise<void> {
  /** What the fields hold if the user has changed nothing. */
  const untouched = useRef<FormData>(null);
  const storedJson = JSON.stringify(stored);
  useLayoutEffect(() => {
    if (!form.current) return;
    untouched.current ??= new FormData(form.current);
    for (const [name, value] of Object.entries<Stored[string]>(JSON.parse(storedJson))) {
      const field = form.current.elements.namedItem(name) as HTMLInputElement | HTMLSelectElement;
      if (field.value === untouched.current.get(name)) field.value = String(value ?? '');
      untouched.current.set(name, String(value ?? ''));
    }
  }, [form, storedJson]);

  return (action) => {
    const data = new FormData(form.current ?? undefined);
    const values = valuesOf(data, untouched.current ?? data);
    const saved = Object.keys(stored).filter(values.changed.has);
    return async () => {
      await action(values);
      for (const name of saved) untouched.current?.set(name, values.text(name));
    };
  };
}

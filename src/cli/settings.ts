import { type Command, Option } from 'commander';
import { z } from 'zod';
import { OperatorError, ServiceError } from '../errors.ts';

/** A setting is a flag and an environment variable; the flag wins. */
export interface Setting<Value = unknown> {
  flag: string;
  variable: string;
  description: string;
  /** Reads the text, or undefined when it is not set. Its message continues "X must be…". */
  schema: z.ZodType<Value>;
}

export type SettingTable = Record<string, Setting>;

export type ValuesOf<Table extends SettingTable> = { [Name in keyof Table]: z.output<Table[Name]['schema']> };

export function setting<Value>(
  flag: string,
  variable: string,
  description: string,
  schema: z.ZodType<Value>,
): Setting<Value> {
  return { flag, variable, description, schema };
}

export const optionalText = z.string().optional();

export const onOrOff = z.string().trim().pipe(z.stringbool('must be true or false')).default(false);

export function wholeNumber(min: number, max: number): z.ZodType<number> {
  const message = `must be a whole number from ${min} to ${max}`;
  return z
    .string()
    .trim()
    .regex(/^\d+$/, message)
    .transform(Number)
    .pipe(z.number().min(min, message).max(max, message));
}

export function listOf(isValid: (item: string) => boolean, message: string): z.ZodType<string[]> {
  return z
    .string()
    .transform((text) => text.split(/[\s,]+/).filter(Boolean))
    .refine((items) => items.every(isValid), message)
    .default([]);
}

/** Lets a service's own rule judge a setting. */
export function checkedBy(rule: (text: string) => unknown): z.ZodType<string | undefined> {
  return z
    .string()
    .superRefine((text, context) => {
      try {
        rule(text);
      } catch (error) {
        if (!(error instanceof ServiceError)) throw error;
        context.addIssue(error.message.replace(/^\w+ |\.$/g, ''));
      }
    })
    .optional();
}

export function addSettings(command: Command, table: SettingTable): Command {
  for (const { flag, variable, description, schema } of Object.values(table)) {
    const fallback = schema.safeParse(undefined).data;
    const shown = ['string', 'number'].includes(typeof fallback) ? ` (default: ${fallback})` : '';
    command.addOption(new Option(flag, description + shown).env(variable));
  }
  return command;
}

/** An empty variable counts as not set. No message quotes a value, since some are secrets. */
export function readSettings<Table extends SettingTable>(
  table: Table,
  given: Record<string, unknown>,
): ValuesOf<Table> {
  const entries = Object.entries(table).map(([name, { flag, variable, schema }]) => {
    const option = new Option(flag);
    const value = given[option.attributeName()];
    const result = schema.safeParse(value === undefined || value === '' ? undefined : String(value));
    if (!result.success)
      throw new OperatorError(`${option.long} (${variable}) ${result.error.issues[0]?.message}.`);
    return [name, result.data];
  });
  return Object.fromEntries(entries);
}

import { z } from 'zod';
import { badInput } from '../../errors.ts';
import { METHODS } from '../../rules/state.ts';
import { DEFAULT_PAGE_SIZE, MAX_PAGE_SIZE } from '../../services/support/paging.ts';
import { refuseMisspelled } from './mistakes.ts';

// These check types only; lengths and contents are the services' business. Each `error` continues a
// sentence that starts with the field's name.

const missingOr =
  (problem: string) =>
  ({ input }: { input?: unknown }): string =>
    input == null ? 'is required' : problem;

export const text = z.string({ error: missingOr('must be a string') });

export const flag = z.boolean({ error: 'must be true or false' }).nullish();

export const codeText = z.string({
  error: missingOr('must be a string: codes are sent in quotes, since a number loses its leading zero'),
});

export const time = z.iso
  .datetime({
    offset: true,
    error: 'must be a time with its zone, such as 2030-01-31T12:00:00Z',
  })
  .refine((given) => !(new Date(given).getUTCFullYear() > 9999), 'must be before the year 10000');

export function oneOf<Name extends string>(names: readonly Name[]): z.ZodType<Name> {
  return z.enum(names, { error: `must be one of ${names.join(', ')}` });
}

export const reason = text.nullish().describe('Why, for the log.');

export const purpose = text
  .nullish()
  .describe('Your own word for what is being allowed; "login" by default.');

export const methods = z.array(oneOf(METHODS), { error: 'must be a list of methods' }).nullish();

/** Drops the fields that `shape` does not name. */
export function fields<Shape extends z.ZodRawShape>(shape: Shape): z.ZodObject<Shape> {
  return z.object(shape, { error: 'must be a JSON object' });
}

export const namesOf = (schema: z.ZodType): string[] =>
  schema instanceof z.ZodObject ? Object.keys(schema.shape) : [];

/** No route declares these. They are read for all that have a caller, and no value of theirs is refused. */
export const END_USER_FIELDS = ['ipAddress', 'userAgent'];

/** A parameter of the query string. An empty one is as good as none, unless `whenEmpty` says why not. */
export function queryParameter<Value>(
  schema: z.ZodType<Value>,
  read: (given: string) => unknown = String,
  whenEmpty?: string,
): z.ZodOptional<z.ZodType<Value | undefined>> {
  const prepare = (given: unknown, context: z.RefinementCtx): unknown => {
    if (Array.isArray(given)) context.addIssue('must be given only once');
    if (given === '' && whenEmpty) context.addIssue(whenEmpty);
    return typeof given === 'string' && given !== '' ? read(given) : undefined;
  };
  return z.preprocess(prepare, schema.optional()).optional();
}

/** Picks out one user, so an empty one must not give everybody. */
export const userFilter = queryParameter(text, String, 'must not be empty. Leave it out to get everybody');

export const queryFlag = queryParameter(z.boolean({ error: 'must be true or false' }), (given) =>
  given === 'true' || given === 'false' ? given === 'true' : given,
);

const readDigits = (given: string): number => (/^\d{1,15}$/.test(given) ? Number(given) : Number.NaN);
const wholeNumber = z.int({ error: 'must be a whole number of at most 15 digits, without a sign' });

export const PAGING = {
  limit: queryParameter(wholeNumber.meta({ minimum: 1, maximum: MAX_PAGE_SIZE }), readDigits).describe(
    `The size of the page; ${DEFAULT_PAGE_SIZE} by default.`,
  ),
  offset: queryParameter(wholeNumber.meta({ minimum: 0 }), readDigits).describe('How many entries to skip.'),
};

export function readInput<Input>(schema: z.ZodType<Input>, given: unknown): Input {
  refuseMisspelled(given, namesOf(schema));
  const result = schema.safeParse(given ?? {});
  if (result.success) return result.data;
  const [issue] = result.error.issues;
  throw badInput(String(issue?.path[0] ?? 'body'), issue?.message ?? 'is wrong');
}

/** For answers. The serializer writes it in ISO 8601. */
export const timestamp = z.date().meta({ type: 'string', format: 'date-time' });

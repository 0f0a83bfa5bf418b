import { hasCode, ServiceError } from '../../errors.ts';

export const ROW_FIELDS = [
  'clientId',
  'label',
  'issuer',
  'name',
  'type',
  'algorithm',
  'digits',
  'period',
  'counter',
  'secret',
  'secretEncoding',
  'expiresAt',
  'drift',
  'lastStep',
] as const;

export type RowFields = Partial<Record<(typeof ROW_FIELDS)[number], string>>;

/** One authenticator as a file has it. Readers find the fields; the import judges them. */
export interface Row extends RowFields {
  /** Why it stays out: it cannot be read, or is marked as not in use. No message quotes a file's values. */
  problem?: string;
  /** Problems that the caller may overrule, each by mapping its name to `ignore`. */
  objections?: Record<string, string | false>;
  /** It comes in only if its user has no better row, since its mark is then about the user. */
  lastResort?: { problem: string; locks: boolean };
  warnings?: string[];
  /** The user's unused recovery codes, as the file spells them. */
  recoveryCodes?: string[];
  /** The user is blocked, which suspends the client. */
  locked?: boolean;
  suspensionReason?: string;
  /** Only Tickgate's own exports tell this from a block. */
  lockedByWrongCodes?: boolean;
  /** A hardware token, whose maker chose the hash. */
  isToken?: boolean;
  /** What tells its user from another with the same id, by the column's name. */
  person?: Map<string, string>;
  /** Which of the people it is, where one id stands for several. */
  namesake?: string;
}

export interface FileRow extends Row {
  /** The line where it starts. */
  row: number;
}

export const NAME_THE_ENCODING =
  "Some bytes are not valid in the encoding that the file was read in. Name the file's encoding (--encoding), or save it as UTF-8.";

/** Says that the column `name`, or the JSON field at a path such as `fields.key`, holds `meaning`. */
export interface ColumnMapping {
  meaning: string;
  name: string;
}

/** What the caller knows about a file, and the file does not say. */
export interface ReadOptions {
  columns?: readonly ColumnMapping[] | null;
  /** Of the secrets in a table or in JSON, unless a row says. */
  secretEncoding?: string | null;
  /** Of hardware tokens that have a long secret, and name none. */
  tokenAlgorithm?: string | null;
  /** Of an encrypted PSKC file. */
  password?: string | null;
  /** The same, as a pre-shared key in hex. */
  transportKey?: string | null;
  /** Whose file it is, for a format that names nobody. */
  user?: string | null;
  /** What a file's dates are compared with. */
  now?: Date;
}

/** What there is to say about a file as a whole. It fills as the file is read. */
export interface Findings<Format = string> {
  /** Known once the first rows are. */
  format?: Format;
  /** Names of columns and JSON fields that no row was read from. */
  ignoredColumns: Set<string>;
  /**
   * Values that a reader put in where the file had none, such as `type HOTP`. A field that a reader
   * leaves empty needs no entry: its default is noted for every format alike.
   */
  assumedDefaults: Set<string>;
}

export const noFindings = (): Findings<never> => ({ ignoredColumns: new Set(), assumedDefaults: new Set() });

/** A file that is being read. */
export interface Source extends ReadOptions, Findings {
  /** Its start, by which it was recognized. */
  head: string;
  /** All of it, in pieces of any size, with `\n` for every line end. */
  text: AsyncIterable<string>;
  now: Date;
}

/** What a reader gives: the rows that each piece completes. */
export type Rows = AsyncGenerator<FileRow[]>;

/** For a fault of the file as a whole. */
export function badFile(problem: string): ServiceError {
  return new ServiceError('BAD_USER_INPUT', `The file ${problem}.`, { field: 'content' });
}

/** Turns a refusal into a rejected row, so that the other rows go on. */
export function refusalOf(error: unknown): string {
  // What is wrong with the columns is wrong for every row.
  if (!hasCode(error, 'BAD_USER_INPUT') || error.details.field === 'columns') throw error;
  return error.message;
}

export function rowsAt(row: number, read: () => Row[]): FileRow[] {
  try {
    return read().map((fields) => ({ row, ...fields }));
  } catch (error) {
    return [{ row, problem: refusalOf(error) }];
  }
}

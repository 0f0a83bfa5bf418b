import { badInput } from '../../errors.ts';
import { aegisReader, isTwoFas, twoFasReader } from './app-backups.ts';
import { auth0Reader, isAuth0 } from './auth0.ts';
import { autheliaReader, isAutheliaExport } from './authelia.ts';
import { fold } from './column-names.ts';
import { checkMappings } from './columns.ts';
import { csvReader, findHeader } from './csv.ts';
import { djangoOtpReader, isDjangoDump } from './django-otp.ts';
import { gateUsersReader, isGateUsersFile } from './gate-users.ts';
import { googlePamReader, isGooglePamFile } from './google-pam.ts';
import { isJsonLines, jsonReader } from './json.ts';
import { keycloakReader } from './keycloak.ts';
import { describeOtherFile } from './other-files.ts';
import { urlReader } from './otpauth.ts';
import { findSeedLayout, privacyIdeaReader } from './privacyidea.ts';
import { pskcReader } from './pskc.ts';
import { badFile, type Findings, noFindings, type ReadOptions, type Rows, type Source } from './reader.ts';
import { createReview } from './review.ts';
import { URL_START } from './row-url.ts';
import { isUsersOathLine, usersOathReader } from './users-oath.ts';

/** How much of a file its format is recognized by. */
const HEAD_LENGTH = 65_536;

/** Small, so that a server can do other work between two pieces. */
const PIECE_LENGTH = 16_384;

const READERS = {
  CSV: csvReader,
  JSON: jsonReader,
  OTPAUTH: urlReader,
  GOOGLE_MIGRATION: urlReader,
  KEYCLOAK: keycloakReader,
  PRIVACYIDEA: privacyIdeaReader,
  USERS_OATH: usersOathReader,
  PSKC: pskcReader,
  AEGIS: aegisReader,
  AUTHELIA: autheliaReader,
  GATE_USERS: gateUsersReader,
  GOOGLE_PAM: googlePamReader,
  AUTH0: auth0Reader,
  DJANGO_OTP: djangoOtpReader,
  TWOFAS: twoFasReader,
} satisfies Record<string, (source: Source) => Rows>;

export type ImportFormat = keyof typeof READERS;

export const IMPORT_FORMATS = Object.keys(READERS) as ImportFormat[];

const HAVE_COLUMNS: ImportFormat[] = ['CSV', 'JSON', 'AUTH0', 'DJANGO_OTP'];

export interface FileOptions extends ReadOptions {
  /** Recognized from the content when left out. */
  format?: ImportFormat | null;
}

export type FileFindings = Findings<ImportFormat>;

export function summarize({ format, ignoredColumns, assumedDefaults }: FileFindings) {
  if (!format) throw new Error('The file has not been read yet.');
  return { format, ignoredColumns: [...ignoredColumns], assumedDefaults: [...assumedDefaults] };
}

function recognizeJson(head: string, { columns }: ReadOptions): ImportFormat {
  const secret = columns?.find(({ meaning }) => meaning === 'secret')?.name;
  if (isDjangoDump(head) && (secret ?? 'fields.key') === 'fields.key') return 'DJANGO_OTP';
  if (secret) return 'JSON';
  if (isAuth0(head)) return 'AUTH0';
  if (isJsonLines(head)) return 'JSON';
  if (/"db"\s*:\s*["{]/.test(head)) return 'AEGIS';
  if (isTwoFas(head)) return 'TWOFAS';
  if (/"(secretData"\s*:|credentials"\s*:\s*\[)/.test(head)) return 'KEYCLOAK';
  // A realm's settings can fill the head before any user comes.
  const isRealm = /^\s*\{[^[]*"(realm|accessTokenLifespan)"\s*:/.test(head);
  return isRealm && !/"users"\s*:\s*\[\s*\{[^{[]*"secret"/.test(head) ? 'KEYCLOAK' : 'JSON';
}

function recognize(head: string, options: ReadOptions, isMapped: boolean): ImportFormat {
  if (/^\s*(\{\s*["}]|\[\s*[{\]])/.test(head)) return recognizeJson(head, options);
  if (/^\s*(\/[/*]|#).*\n\s*(\{\s*"|\[\s*\{)/.test(head))
    throw badFile('is JSON below a comment, which JSON does not allow');
  if (/^\s*<(?!otpauth)/i.test(head)) return 'PSKC';
  if (isAutheliaExport(head)) return 'AUTHELIA';
  if (isGateUsersFile(head)) return 'GATE_USERS';
  if (isGooglePamFile(head)) return 'GOOGLE_PAM';
  const lines = head.split('\n', 1000);
  const hasUrls = lines.some((line) => URL_START.test(line));
  // A comment that names the columns is no header.
  const uncommented = head.replace(/^#.*/gm, '');
  if (isMapped && !hasUrls) return 'CSV';
  if (lines.some(isUsersOathLine)) return 'USERS_OATH';
  if (findHeader(uncommented, options)) return 'CSV';
  if (hasUrls) return 'OTPAUTH';
  return findSeedLayout(head) ? 'PRIVACYIDEA' : 'CSV';
}

/** Sets the format in `findings`, and returns the mappings that its reader is to follow. */
function chooseFormat(head: string, options: FileOptions, findings: FileFindings) {
  if (head.trim() === '') throw badFile('is empty');
  const other = describeOtherFile(head);
  if (other) throw badFile(other);
  // Every format can be told to ignore something, and the issuer need not stand in a column of its own.
  const columns = checkMappings(options.columns).filter(
    (to) => to.meaning !== 'ignore' || fold(to.name) !== 'issuer',
  );
  const isMapped = columns.some(({ meaning }) => meaning !== 'ignore');
  const format = options.format ?? recognize(head, { columns }, isMapped);
  if (isMapped && !HAVE_COLUMNS.includes(format))
    throw badInput('columns', `do not apply to a file in the format ${format}`);
  if (options.user && format !== 'GOOGLE_PAM')
    throw badInput('user', '(--user) is only for a .google_authenticator file: this one names its users');
  findings.format = format;
  return { format, columns };
}

type Pieces = AsyncIterable<string> | Iterable<string>;

/** In small pieces, with `\n` for every line end, and without byte-order marks or DOS's end mark. */
async function* tidy(source: Pieces): AsyncGenerator<string> {
  const clean = (text: string): string => text.replace(/\r\r?\n|\r/g, '\n');
  let held = '';
  let atStart = true;
  for await (const text of source) {
    for (let at = 0; at < text.length; at += PIECE_LENGTH) {
      let piece = held + text.slice(at, at + PIECE_LENGTH);
      if (atStart) piece = piece.replace(/^\uFEFF+/, '');
      atStart &&= piece === '';
      // What follows decides what these are.
      // biome-ignore lint/suspicious/noControlCharactersInRegex: Ctrl-Z ends files from DOS tools.
      held = /(\r{1,2}|[\uD800-\uDBFF\x1A])$/.exec(piece.slice(-2))?.[0] ?? '';
      yield clean(piece.slice(0, piece.length - held.length));
    }
  }
  yield clean(held.replace('\x1A', ''));
}

/** The rows of a file, a few at a time. A fault of the whole file is thrown. */
export async function* readFileRows(
  file: Pieces,
  options: FileOptions = {},
  findings: FileFindings = noFindings(),
): Rows {
  const pieces = tidy(file);
  let head = '';
  for (let next = await pieces.next(); !next.done; next = await pieces.next()) {
    head += next.value;
    if (head.length >= HEAD_LENGTH) break;
  }
  async function* text(): AsyncGenerator<string> {
    yield head;
    yield* pieces;
  }
  const { format, columns } = chooseFormat(head, options, findings);
  const review = createReview(options, findings);
  const now = options.now ?? new Date();
  let count = 0;
  const source = { ...options, ...findings, format, columns, head, text: text(), now };
  for await (const rows of READERS[format](source)) {
    count += rows.length;
    rows.forEach(review);
    yield rows;
  }
  if (count > 0) return;
  // An export of no clients is a file too, but a reader that found nothing was likely the wrong one.
  const isEmptyList = /^\s*\[\s*\]\s*$/.test(head) || findHeader(head, { columns }) !== undefined;
  if (!isEmptyList) throw badFile('holds no one-time-password secrets');
}

// biome-ignore-all lint/suspicious/noControlCharactersInRegex: The files are binary.
// Files that people try, and that cannot be imported as they are. Their first bytes may have been decoded in any way.
const PICTURE =
  'If it shows a QR code, read that with a tool such as "zbarimg --raw", and import the URL that it prints';
const ENCRYPTED = 'Decrypt it first, for example with "gpg --decrypt FILE | tickgate import -"';

const KINDS: [RegExp, string][] = [
  [/^.PNG\n/s, `is a PNG image. ${PICTURE}`],
  [/^(ÿØÿ|\uFFFD{3,4}\0)/, `is a JPEG image. ${PICTURE}`],
  [
    /^(GIF8[79]a|RIFF.{1,4}WEBP|\0\0\0.ftyp(hei|mif|avif)|\s*(<\?xml[^>]*>\s*)?<svg\b)/s,
    `is an image. ${PICTURE}`,
  ],
  [/^%PDF-/, 'is a PDF document. Ask its maker for CSV or PSKC'],
  [/^\s*-----BEGIN PGP MESSAGE/, `is encrypted with PGP. ${ENCRYPTED}`],
  [/^\s*-----BEGIN PGP SIGNED/, 'is signed with PGP. Take its text out with "gpg --decrypt"'],
  // A packet with a session key, for a public key or a passphrase: its tag, its length and its version.
  [/^[„…ŒÁÃ\x84\x85\x8C\uFFFD].{1,2}[\x03-\x06]/s, `is encrypted with PGP. ${ENCRYPTED}`],
  [
    /^(age-encryption\.org\/|-----BEGIN AGE |Salted__|U2FsdGVkX1)/,
    'is encrypted with age or OpenSSL. Decrypt it first',
  ],
  [
    /^(PK\x03\x04|7z.{2}'\x1C|Rar!\x1A|\x1F.\x08|.{2}\x11.{1,3}\x1A)/s,
    'is a workbook (XLSX, XLS), an archive or compressed. Save it as CSV, or unpack it',
  ],
  [
    /^(SQLite format 3\0|PGDMP|--\n-- PostgreSQL database dump|-- (MySQL|MariaDB) dump)/,
    'is a database or its dump. Export the users from it as CSV',
  ],
  [/^\{\\rtf/, 'is rich text (RTF). Save it as plain text'],
  [/^\s*<(!doctype html|html)\b/i, 'is a web page. If it was downloaded, the download may have failed'],
  [
    /^\s*```\w*\s*\n\s*[[{<](?!otpauth)/,
    'is JSON or XML in a Markdown fence. Remove the lines with the backticks',
  ],
  [/^[ -] otpkey: /m, "is privacyIDEA's YAML export. Export as CSV or PSKC instead"],
  [
    /^.{0,99}\0.\0/s,
    'is binary, or UTF-16 without a byte-order mark. Name its encoding (--encoding), or save it as UTF-8',
  ],
];

/** What the file is, as the rest of a sentence that starts with "The file". */
export function describeOtherFile(head: string): string | undefined {
  const start = head.slice(0, 2000);
  return KINDS.find(([pattern]) => pattern.test(start))?.[1];
}

import { type OpenValue, type Preamble, valueOpener } from './pskc-encryption.ts';
import { pinModeOf, policyObjections } from './pskc-policy.ts';
import { readSections, type Section } from './pskc-xml.ts';
import { badFile, type FileRow, type Rows, type Source } from './reader.ts';

const PARAMETERS = 'key/algorithmparameters';
const DATA = ['secret', 'counter', 'timeinterval', 'time', 'timedrift'] as const;

/** What is passed over, by the name that the report gives it. */
const IGNORED = ['DeviceInfo/UserId', 'KeyProfileId', 'Extensions', 'ExpiryDate'];

const DAMAGED = 'An encrypted value does not match its MAC: the file has been changed or damaged here.';
const TWO_READINGS = 'The encrypted counter could be a binary number, but would be read as digits.';
const OTHER_START = 'The key has a Time, but Tickgate counts steps from 1970, so its codes may fail.';

interface KeyData extends Partial<Record<(typeof DATA)[number], string>> {
  problem?: string;
  isCounterUnclear?: boolean;
}

/** The RFC does not say how a number is encrypted. Makers write its digits, or its bytes in network order. */
function numberOf(bytes: Buffer): string {
  const text = bytes.toString('latin1');
  return /^-?\d+$/.test(text) ? text : BigInt(`0x0${bytes.subarray(0, 32).toString('hex')}`).toString();
}

async function readData(section: Section, open: OpenValue): Promise<KeyData> {
  const data: KeyData = {};
  for (const name of DATA) {
    const path = `key/data/${name}`;
    if (!section.has(`${path}/encryptedvalue`)) {
      data[name] = section.get(`${path}/plainvalue`);
      continue;
    }
    const bytes = await open(section, path);
    if (!bytes) return { problem: DAMAGED };
    data[name] = name === 'secret' ? bytes.toString('base64') : numberOf(bytes);
    if (name === 'counter' && /^\d{1,2}$/.test(bytes.toString('latin1'))) data.isCounterUnclear = true;
  }
  return data;
}

function problemOf(section: Section, { secret }: KeyData): string | undefined {
  if (/[:#]pin$/i.test(section.get('key/@algorithm') ?? ''))
    return "This is a token's PIN, which is not imported.";
  if (!secret) {
    return section.has('key/keyreference')
      ? 'The secret is not in the file, which only refers to it.'
      : 'The secret is missing.';
  }
  const settings = [...section.pathsUnder('key/data/'), ...section.pathsUnder(`${PARAMETERS}/`)];
  if (settings.some((path) => new Set(section.all(path)).size > 1 && !path.includes('/extensions')))
    return 'The key gives one of its values twice, differently.';
  const format = `${PARAMETERS}/responseformat`;
  const isDecimal = (section.get(`${format}/@encoding`) ?? 'DECIMAL').toUpperCase() === 'DECIMAL';
  if (!isDecimal || /^(true|1)$/i.test(section.get(`${format}/@checkdigits`) ?? ''))
    return 'The codes must be decimal, without a check digit.';
  return pinModeOf(section) === 'algorithmic' ? "The token's codes are computed from a PIN too." : undefined;
}

function readPackage(section: Section, data: KeyData, { now, ignoredColumns }: Source): FileRow {
  const serial = section.get('deviceinfo/serialno') ?? section.get('key/@id');
  const type = /[:#/]([ht]otp)$/i.exec(section.get('key/@algorithm') ?? '')?.[1] ?? 'unknown';
  const paths = section.pathsUnder('');
  for (const name of IGNORED)
    if (paths.some((path) => path.endsWith(name.toLowerCase()))) ignoredColumns.add(name);
  return {
    row: section.line,
    clientId: section.get('key/userid') ?? serial,
    name: section.get('key/friendlyname') ?? serial,
    issuer: section.get('key/issuer'),
    type,
    algorithm: section.get(`${PARAMETERS}/suite`) ?? section.get(`${PARAMETERS}/suite/@hashalgo`),
    digits: section.get(`${PARAMETERS}/responseformat/@length`),
    period: data.timeinterval,
    counter: data.counter,
    secret: data.secret,
    secretEncoding: 'BASE64',
    drift: data.timedrift,
    isToken: true,
    problem: data.problem ?? problemOf(section, data),
    objections: {
      ...policyObjections(section, now),
      Time: /totp/i.test(type) && Number(data.time ?? 0) !== 0 && OTHER_START,
      Counter: data.isCounterUnclear === true && TWO_READINGS,
    },
  };
}

/** RFC 6030, plain or encrypted. */
export async function* pskcReader(source: Source): Rows {
  const preamble: Preamble = new Map();
  const open = valueOpener(preamble, source);
  for await (const sections of readSections(source.text)) {
    const rows: FileRow[] = [];
    for (const section of sections) {
      const { name, line } = section;
      if (name === 'device')
        throw badFile('is in a draft of PSKC from before RFC 6030. Ask its maker for a file of RFC 6030');
      if (name === 'encryptionkey' || name === 'macmethod') preamble.set(name, section);
      if (name === 'signature') source.ignoredColumns.add('Signature');
      if (name !== 'keypackage') continue;
      if (section.all('key').length > 1) throw badFile(`has two keys in one package on line ${line}`);
      rows.push(readPackage(section, await readData(section, open), source));
    }
    yield rows;
  }
}

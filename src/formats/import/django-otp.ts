import { SEALED_CODES } from './code-lists.ts';
import { fold, matchName } from './column-names.ts';
import { readFlag } from './flags.ts';
import { entriesReader } from './json.ts';
import { createEntryReader } from './json-entries.ts';
import { isObject, type JsonObject, unpack } from './json-values.ts';
import type { FileRow, Row, Rows, Source } from './reader.ts';

/** Django's own tables can fill the head of a whole site's dump. */
export const isDjangoDump = (head: string): boolean =>
  /"model"\s*:\s*"((otp_(totp|hotp|static)|admin|auth|contenttypes|sessions|authentik_\w+)\.|mfa\.authenticator")/.test(
    head,
  );

const NUMBERED_USERS =
  'clientId from the number of the user in Django (dumpdata --natural-foreign gives names)';

/** For an entry that is no known device. Sessions and API tokens have keys too, but none in base32. */
function otherEntry(model: string, fields: JsonObject): Row[] {
  const clientId = String(fields.user ?? fields.username ?? '');
  const inData = Object.entries(unpack(fields.data) ?? {}).map(
    ([name, value]) => [`data.${name}`, value] as const,
  );
  const [field] =
    [...Object.entries(fields), ...inData].find(([name, value]) => {
      const shape = /otp|mfa|2fa|factor/i.test(model + name) ? /^.{16}/ : /^[A-Z2-7]{16,}=*$/;
      return matchName(fold(name))?.meaning === 'secret' && shape.test(String(value));
    }) ?? [];
  const isDevice = 'confirmed' in fields || model === 'mfa.authenticator';
  // A phone's key makes the codes that are sent to its number.
  if (field && !('number' in fields)) {
    const problem = `The entry has a secret, but is no known device. Read it with --format json --column secret=fields.${field}.`;
    return [{ clientId, problem }];
  }
  return isDevice ? [{ clientId, problem: 'Left out: the device is neither TOTP nor HOTP.' }] : [];
}

/**
 * What `manage.py dumpdata` writes for the devices of django-otp, authentik and allauth. A static token's
 * device and the user's own entry may stand anywhere in the file, so the rows wait until its end.
 */
export async function* djangoOtpReader(source: Source): Rows {
  const entries = createEntryReader(source, [{ meaning: 'secret', name: 'fields.key' }]);
  const inactiveUsers = new Set<string>();
  const staticDevices = new Map<string, string>();
  const waiting: (FileRow & { user?: string; device?: string })[] = [];

  function read({ model, pk, fields }: JsonObject): (Row & { user?: string; device?: string })[] {
    if (!isObject(fields)) return [{ problem: 'The entry has no fields.' }];
    const [name, user] = [String(model).trim().toLowerCase(), String(fields.user)];
    if ('is_active' in fields && 'password' in fields && !readFlag(fields.is_active)) {
      // A device names its user by number, or by the natural key.
      for (const id of [pk, fields.username ?? fields.email]) inactiveUsers.add(String(id));
    }
    const kind = name === 'mfa.authenticator' ? fields.type : name.split('.')[1];
    if (kind === 'staticdevice' && readFlag(fields.confirmed)) staticDevices.set(String(pk), user);
    if (kind === 'staticdevice') return [];
    if (kind === 'statictoken')
      return [{ device: String(fields.device), recoveryCodes: [String(fields.token)] }];
    const { secret, migrated_codes: codes } = unpack(fields.data) ?? {};
    if (kind === 'recovery_codes' && Array.isArray(codes))
      return [{ clientId: user, recoveryCodes: codes.map(String) }];
    if (kind === 'recovery_codes') return [{ clientId: user, recoveryCodes: [], warnings: [SEALED_CODES] }];
    const type = /^([th]otp)(device)?$/.exec(String(kind))?.[1];
    if (!type || !(kind === 'totp' || 'key' in fields)) return otherEntry(name, fields);
    if (typeof fields.user === 'number') source.assumedDefaults.add(NUMBERED_USERS);
    // allauth keeps its secret in base32, and its digits and period in the site's settings.
    const entry =
      kind === 'totp' ? { fields: { user: fields.user, key: secret } } : { secretEncoding: 'HEX', fields };
    return entries.read({ type, algorithm: 'SHA1', pk, ...entry }).map((row) => ({ ...row, user }));
  }

  for await (const rows of entriesReader(source, read)) {
    waiting.push(...rows);
    yield [];
  }
  entries.end();
  yield waiting.flatMap(({ user = '', device, ...row }): FileRow[] => {
    if (device === undefined) return [{ ...row, locked: row.locked || inactiveUsers.has(user) }];
    return staticDevices.has(device) ? [{ ...row, clientId: staticDevices.get(device) }] : [];
  });
}

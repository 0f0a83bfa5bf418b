import { suggestIssuer } from '../../db/accounts/accounts.ts';
import { type AccountBranding, findBranding, saveBranding } from '../../db/accounts/brandings.ts';
import type { Branding } from '../../db/accounts/rows.ts';
import { badInput } from '../../errors.ts';
import { readLogo } from '../../formats/logo.ts';
import { adaptIssuer } from '../../formats/names.ts';
import { authorize } from '../access/authorization.ts';
import type { Caller } from '../core/actor.ts';
import { withLog } from '../core/audit.ts';
import type { Core } from '../core/core.ts';
import { checkText, MAX_URL_LENGTH, optionalName } from '../support/input.ts';

const MAX_NAME_LENGTH = 80;

/** What users see of an account that has given no name. */
export const OWN_NAME = 'Tickgate';

/** For a link or a logo's address that names an account which a restore has taken away. */
const NO_BRANDING: Branding = { name: null, color: null, logo: null, supportUrl: null };

/** What is left out stays. Null or blank goes back to the default. */
export type BrandingInput = { [Name in keyof Branding]?: string | null | undefined };

export interface PageBranding extends Branding {
  accountId: string;
  name: string;
}

/** It becomes a link on the pages, so no scheme may run or embed anything. */
function readSupportUrl(text: string): string {
  const isWhole = /^(https?:\/\/[^/\\]|mailto:[^@]+@.|tel:[+(\d])\P{Cc}*$/iu.test(
    checkText('supportUrl', text, MAX_URL_LENGTH),
  );
  const url = isWhole ? URL.parse(/^tel:/i.test(text) ? text.replace(/\s/g, '') : text) : null;
  if (url && !url.username && !url.password) return url.href;
  throw badInput(
    'supportUrl',
    'must be a whole URL like https://example.com/help, mailto:help@example.com or tel:+15555550100, without a password',
  );
}

const READERS: Record<keyof Branding, (text: string) => string | null> = {
  name: (text) => optionalName('name', checkText('name', text, MAX_NAME_LENGTH)),
  color(text) {
    const [, digits] = /^#?([\da-f]{3}|[\da-f]{6})$/.exec(text.toLowerCase()) ?? [];
    if (!digits) throw badInput('color', 'must be a hexadecimal color like #0b5fff');
    return `#${digits.length === 3 ? digits.replace(/./g, '$&$&') : digits}`;
  },
  logo: readLogo,
  supportUrl: readSupportUrl,
};

export function forPages(accountId: string, found: AccountBranding | undefined): PageBranding {
  const { name, color, logo, supportUrl } = found ?? NO_BRANDING;
  return { accountId, name: name ?? found?.defaultIssuer ?? OWN_NAME, color, logo, supportUrl };
}

/** What the hosted pages carry. Anybody who has a link sees it, so it needs no caller. */
export async function brandingOf(core: Core, accountId: string): Promise<PageBranding> {
  return forPages(accountId, await findBranding(core.db, accountId));
}

export async function getBranding(core: Core, caller: Caller): Promise<Branding> {
  authorize(caller, 'branding');
  return (await findBranding(core.db, caller.account.id)) ?? NO_BRANDING;
}

export async function updateBranding(core: Core, caller: Caller, input: BrandingInput): Promise<Branding> {
  authorize(caller, 'updateBranding');
  const changes: Partial<Branding> = {};
  for (const field of Object.keys(READERS) as (keyof Branding)[]) {
    if (input[field] === undefined) continue;
    const text = input[field]?.trim();
    changes[field] = text ? READERS[field](text) : null;
  }
  const described = Object.entries(changes).map(
    ([field, value]) => `${field}: ${field === 'logo' && value ? 'uploaded' : (value ?? 'none')}`,
  );
  if (described.length === 0) return getBranding(core, caller);
  return withLog(core, caller, async (tx, log) => {
    log('BRANDING_UPDATED', { detail: described.join(', ') });
    if (changes.name !== undefined)
      await suggestIssuer(tx, caller.account.id, adaptIssuer(changes.name ?? OWN_NAME));
    return saveBranding(tx, caller.account.id, changes);
  });
}

import { type Kysely, sql } from 'kysely';

/** The search leaves accents aside. Only a row that is not plain ASCII can change. */
export const FOLD_SEARCH_TEXT = String.raw`update clients set search_text = normalize(regexp_replace(
      replace(replace(replace(translate(normalize(search_text, NFD), 'øłđðħı', 'olddhi'), 'ß', 'ss'), 'æ', 'ae'), 'œ', 'oe'),
      '[\u0300-\u036f]', '', 'g'), NFC)
    where octet_length(search_text) > length(search_text)`;

const STATEMENTS = [
  // A challenge's end now moves with its user's activity, up to a cap that counts from here.
  'alter table challenges add column created_at timestamptz not null default now()',
  `update challenges set created_at = expires_at - interval '10 minutes'`,

  'alter table recovery_codes add column unsaved_in text',

  // Until a policy names an issuer, it follows the branding's name. 80 bytes always fit into a QR code.
  'alter table accounts add column names_issuer boolean not null default false',
  `update accounts set names_issuer = true where default_issuer <> 'Tickgate'`,
  `update accounts set default_issuer = replace(name, ':', '-') from brandings
    where account_id = accounts.id and not names_issuer and octet_length(name) <= 80`,

  'alter table event_tallies add column count_without_client integer not null default 0',

  'alter table webhooks add column last_test_at timestamptz, add column last_test_failure text',

  FOLD_SEARCH_TEXT,
];

export async function up(db: Kysely<unknown>): Promise<void> {
  for (const statement of STATEMENTS) await sql.raw(statement).execute(db);
}

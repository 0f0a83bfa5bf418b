import type { KeyRange } from '../../db/sql/fragments.ts';
import { badInput } from '../../errors.ts';
import { checkRange } from '../../rules/otp/parameters.ts';
import type { Maybe } from './input.ts';

export const MAX_PAGE_SIZE = 100;
export const DEFAULT_PAGE_SIZE = 50;
const MAX_CURSOR_LENGTH = 2000;

export interface PageRequest {
  first?: Maybe<number>;
  after?: Maybe<string>;
  last?: Maybe<number>;
  before?: Maybe<string>;
}

export interface Page<Node> {
  edges: { cursor: string; node: Node }[];
  pageInfo: {
    hasNextPage: boolean;
    hasPreviousPage: boolean;
    startCursor: string | null;
    endCursor: string | null;
  };
}

export interface OffsetPage {
  limit: number;
  offset: number;
}

export type OffsetRequest = Partial<OffsetPage>;

export function checkOffsetRequest({ limit = DEFAULT_PAGE_SIZE, offset = 0 }: OffsetRequest): OffsetPage {
  return {
    limit: checkRange('limit', limit, 1, MAX_PAGE_SIZE),
    offset: checkRange('offset', offset, 0, Number.MAX_SAFE_INTEGER),
  };
}

/** How one list is ordered and addressed. */
export interface Listing<Node, Key> {
  name: string;
  order: 'asc' | 'desc';
  keyOf(node: Node): Key;
  /** Undefined for text that is no key. */
  parseKey(text: string): Key | undefined;
}

/** A cursor names its list and its account, so that it is refused anywhere else. */
export function cursorOf<Node, Key>(listing: Listing<Node, Key>, accountId: string, key: Key): string {
  return Buffer.from(`${listing.name}:${accountId}:${key}`).toString('base64url');
}

export function readCursor<Node, Key>(
  listing: Listing<Node, Key>,
  accountId: string,
  field: string,
  cursor: Maybe<string>,
): Key | undefined {
  if (cursor == null) return undefined;
  const text = Buffer.from(cursor.slice(0, MAX_CURSOR_LENGTH), 'base64url').toString();
  const key = listing.parseKey(text.slice(`${listing.name}:${accountId}:`.length));
  if (key === undefined || cursorOf(listing, accountId, key) !== cursor) {
    throw badInput(field, 'is not a cursor of this list. Use one from an earlier answer');
  }
  return key;
}

export async function readPage<Node, Key>(
  listing: Listing<Node, Key>,
  accountId: string,
  request: PageRequest,
  fetch: (range: KeyRange<Key>) => Promise<Node[]>,
): Promise<Page<Node>> {
  if (request.first != null && request.last != null) throw badInput('last', 'cannot be combined with first');
  const after = readCursor(listing, accountId, 'after', request.after);
  const before = readCursor(listing, accountId, 'before', request.before);
  const backward =
    request.last != null || (request.first == null && before !== undefined && after === undefined);
  const asked = request.first ?? request.last ?? DEFAULT_PAGE_SIZE;
  const size = checkRange(backward ? 'last' : 'first', asked, 0, MAX_PAGE_SIZE);

  const ascending = listing.order === 'asc';
  const rows = await fetch({
    above: ascending ? after : before,
    below: ascending ? before : after,
    order: ascending === backward ? 'desc' : 'asc',
    limit: size + 1,
  });
  const more = rows.length > size;
  const nodes = backward ? rows.slice(0, size).reverse() : rows.slice(0, size);
  const edges = nodes.map((node) => ({ node, cursor: cursorOf(listing, accountId, listing.keyOf(node)) }));
  return {
    edges,
    pageInfo: {
      hasNextPage: backward ? before !== undefined : more,
      hasPreviousPage: backward ? more : after !== undefined,
      startCursor: edges.at(0)?.cursor ?? null,
      endCursor: edges.at(-1)?.cursor ?? null,
    },
  };
}

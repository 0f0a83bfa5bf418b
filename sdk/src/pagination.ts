import type { PageInfo } from './generated/types.ts';

export interface Page {
  nodes: unknown[];
  pageInfo: PageInfo;
}

/**
 * `await` it for one page, or `for await` over it for every item from that page on.
 *
 * @example
 * for await (const client of tickgate.clients({ status: 'LOCKED' })) console.log(client.clientId);
 */
export type PagePromise<P extends Page> = Promise<P> & AsyncIterable<P['nodes'][number]>;

interface PageArgs {
  first?: number | null;
  after?: string | null;
  last?: number | null;
  before?: string | null;
  totalCount?: boolean;
}

export function paginate<P extends Page>(
  args: PageArgs,
  canSkipCount: boolean,
  load: (args: PageArgs) => Promise<P>,
): PagePromise<P> {
  const firstPage = load(args);
  const backwards = args.last != null;

  async function* items(): AsyncGenerator<P['nodes'][number]> {
    let page = await firstPage;
    while (true) {
      const nodes: P['nodes'][number][] = backwards ? [...page.nodes].reverse() : page.nodes;
      for (const node of nodes) yield node;
      const { hasNextPage, hasPreviousPage, startCursor, endCursor } = page.pageInfo;
      const cursor = backwards ? hasPreviousPage && startCursor : hasNextPage && endCursor;
      if (!cursor) return;
      page = await load({
        ...args,
        [backwards ? 'before' : 'after']: cursor,
        ...(canSkipCount && { totalCount: false }),
      });
    }
  }

  return Object.assign(firstPage, { [Symbol.asyncIterator]: items });
}

import { hashKey, keepPreviousData, type UseQueryResult, useQuery } from '@tanstack/react-query';
import { useEffect, useEffectEvent, useRef, useState, useSyncExternalStore } from 'react';
import type {
  AccessEvent,
  AccessEventFilter,
  AccessEventRecord,
  AccessEventType,
  PageInfo,
} from 'tickgate-sdk';
import type { PageArgs } from '../lib/address.ts';
import { noticeRefusal, queryClient, tickgate } from '../lib/api.ts';

/** However busy the account, the page renders no more often than this. */
const RENDER_EVERY_MS = 250;

/** One that came by the stream has no `client`. */
export type ShownEvent = AccessEventRecord & Partial<Pick<AccessEvent, 'client'>>;

interface LogWindow {
  nodes: ShownEvent[];
  pageInfo: PageInfo;
  /** Where the log ended before the page was read: the stream's start if the page is empty. */
  logEnd: string;
}

export type StreamState = 'connecting' | 'live' | 'reconnecting' | 'failed' | 'paused' | 'history';

export interface LiveLog {
  query: UseQueryResult<LogWindow>;
  state: StreamState;
  /** Changes when events that were read before may have changed. */
  revision: string | undefined;
}

/** Rows that fall off the end are not lost: they are the next page. */
function withArrivals(window: LogWindow, newestFirst: AccessEventRecord[], size: number): LogWindow {
  const all = [...newestFirst, ...window.nodes];
  const nodes = all.slice(0, size);
  const hasNextPage = window.pageInfo.hasNextPage || all.length > size;
  return {
    ...window,
    nodes,
    pageInfo: { ...window.pageInfo, hasNextPage, endCursor: nodes.at(-1)?.cursor ?? null },
  };
}

function onVisibilityChange(listener: () => void): () => void {
  document.addEventListener('visibilitychange', listener);
  return () => document.removeEventListener('visibilitychange', listener);
}

/** An erasure blanks events, and a rename moves their client, whether or not the page's filter lets it through. */
function useRevision(onChange: () => void): string | undefined {
  const { data } = useQuery({
    queryKey: ['log revision'],
    async queryFn({ signal }) {
      const latest = (type: AccessEventType): Promise<string> =>
        tickgate
          .accessLog({ first: 1, filter: { types: [type] } }, { signal })
          .then(({ nodes }) => nodes[0]?.id ?? '');
      return (await Promise.all([latest('CLIENT_ERASED'), latest('CLIENT_RENAMED')])).join();
    },
    gcTime: 0,
  });
  const known = useRef(data);
  const follow = useEffectEvent(onChange);
  useEffect(() => {
    if (known.current !== undefined && known.current !== data) follow();
    known.current = data;
  }, [data]);
  return data;
}

/** One page of the log. The newest page follows the subscription. */
export function useLiveLog(filter: AccessEventFilter, page: PageArgs, paused = false): LiveLog {
  const [connection, setConnection] = useState<StreamState>('connecting');
  // Browsers allow six connections to a host, so a hidden tab gives its stream up.
  const hidden = useSyncExternalStore(onVisibilityChange, () => document.hidden);
  const size = 'first' in page ? page.first : page.last;
  const queryKey = ['log', filter, page];
  const query = useQuery({
    queryKey,
    async queryFn({ signal }): Promise<LogWindow> {
      const logEnd = await tickgate.accessLogCursor({}, { signal });
      return { ...(await tickgate.accessLog({ ...page, filter }, { signal })), logEnd };
    },
    placeholderData: keepPreviousData,
    gcTime: 0,
    refetchInterval: false,
    refetchOnWindowFocus: !paused,
    refetchOnReconnect: !paused,
  });

  const revision = useRevision(() => void query.refetch());

  const follow = useEffectEvent((signal: AbortSignal): void => {
    const shown = queryClient.getQueryData<LogWindow>(queryKey);
    const arrived: AccessEventRecord[] = [];
    const timer = setInterval(() => {
      if (arrived.length === 0) return;
      const batch = arrived.splice(0).reverse();
      queryClient.setQueryData<LogWindow>(queryKey, (window) => window && withArrivals(window, batch, size));
    }, RENDER_EVERY_MS);
    signal.addEventListener('abort', () => clearInterval(timer));
    async function read(): Promise<void> {
      const events = tickgate.accessEvents(
        { filter, after: shown?.nodes[0]?.cursor ?? shown?.logEnd, related: false },
        {
          signal,
          maxRetries: 100,
          onConnect: () => setConnection('live'),
          onDisconnect: () => setConnection('reconnecting'),
        },
      );
      for await (const event of events) arrived.push(event);
    }
    read().catch((error) => {
      if (signal.aborted) return;
      noticeRefusal(error);
      setConnection('failed');
    });
  });

  const isHistory = query.data?.pageInfo.hasPreviousPage;
  const followed = query.data && !query.isFetching && !isHistory && !paused && !hidden && hashKey(queryKey);
  useEffect(() => {
    if (!followed) return;
    const controller = new AbortController();
    follow(controller.signal);
    return () => controller.abort();
  }, [followed]);

  if (isHistory) return { query, revision, state: 'history' };
  if (query.isLoadingError) return { query, revision, state: 'failed' };
  return { query, revision, state: paused ? 'paused' : connection };
}

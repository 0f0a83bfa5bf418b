// A page is about one person. A clientId can pass to another, so it goes by Tickgate's own id.
import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import { useRef, useState } from 'react';
import type { Client, ClientDetails } from 'tickgate-sdk';
import { clientHref, goTo } from '../lib/address.ts';
import { tickgate } from '../lib/api.ts';
import { toast } from '../ui/toasts.tsx';

const PRESENT_ID = 'query presentId($id: ID!) { node(id: $id) { ... on Client { clientId } } }';

async function followRename(id: string, signal: AbortSignal): Promise<void> {
  const { node } = await tickgate.request<{ node: Pick<Client, 'clientId'> | null }>(
    PRESENT_ID,
    { id },
    { signal },
  );
  if (!node) return;
  goTo(clientHref(node.clientId), { replace: true });
  toast('This client has a new ID');
}

export function useClient(clientId: string): UseQueryResult<ClientDetails | null> {
  const shownId = useRef<string>(undefined);
  return useQuery({
    queryKey: ['client', clientId],
    async queryFn({ signal }) {
      const client = await tickgate.client({ clientId }, { signal });
      if (shownId.current && shownId.current !== client?.id) await followRename(shownId.current, signal);
      shownId.current = client?.id;
      return client;
    },
  });
}

/** The server goes by the clientId, and the page may be some seconds old. */
export async function checkStillShown(clientId: string, shown: Client | null | undefined): Promise<void> {
  const client = await tickgate.client({ clientId });
  if (client && client.id !== shown?.id)
    throw new Error('This ID belongs to another client now. Nothing was changed.');
}

const caseOf = (client: ClientDetails | null): string =>
  [client?.suspension?.since, client?.recoveryPassExpiresAt].join();

/** For a dialog that must not undo a colleague's work. The check rejects if a suspension or a pass has come or gone since it opened. */
export function useCheckOfCase(client: ClientDetails): () => Promise<void> {
  const [seen] = useState(caseOf(client));
  return async () => {
    if (caseOf(await tickgate.client({ clientId: client.clientId })) === seen) return;
    throw new Error(
      "The client's suspension or recovery pass has just changed. Nothing was done. Close this, and look again.",
    );
  };
}

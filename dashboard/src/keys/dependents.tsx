import { type UseQueryResult, useQuery } from '@tanstack/react-query';
import type { ReactNode } from 'react';
import type { Dependents } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { Clipped } from '../ui/text.tsx';

/** Asked anew for each dialog, since an earlier answer could leave out what was made meanwhile. */
export function useDependents(
  maker: { apiKeyId: string } | { memberId: string },
): UseQueryResult<Dependents> {
  return useQuery({
    queryKey: ['dependents', maker],
    queryFn: ({ signal }) => tickgate.whatEndsWith(maker, { signal }),
    gcTime: 0,
  });
}

export function NameList({
  apiKeys = [],
  webhooks = [],
  heading,
}: Partial<Pick<Dependents, 'apiKeys' | 'webhooks'>> & { heading: ReactNode }): ReactNode {
  const names = [
    ...apiKeys.map(({ id, name, prefix }): [string, string] => [id, `${name} (${prefix}…)`]),
    ...webhooks.map(({ id, url }): [string, string] => [id, url]),
  ];
  if (names.length === 0) return null;
  return (
    <div>
      {heading}
      <ul className="left-behind">
        {names.map(([id, name]) => (
          <li key={id}>
            <Clipped>{name}</Clipped>
          </li>
        ))}
      </ul>
    </div>
  );
}

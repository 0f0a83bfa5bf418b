import { queryOptions } from '@tanstack/react-query';
import { tickgate } from '../lib/api.ts';

export const keysQuery = queryOptions({
  queryKey: ['keys'],
  queryFn: ({ signal }) => tickgate.apiKeys({}, { signal }),
});

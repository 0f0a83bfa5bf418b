// The one event that names clients without being about them. Erasure finds the ids in stored events by this wording.

const ERASED = '(erased)';
const BEFORE_RANGE = ' clients, from ';

/** `ends` are the ids of the first and the last client. */
export function describeExport(secrets: number, clients: number, ends: [string, string] | null): string {
  const counts = `${secrets} secrets of ${clients}`;
  return ends ? `${counts}${BEFORE_RANGE}${ends[0]} to ${ends[1]}` : `${counts} clients`;
}

/** Takes the id out of either end of the range. An id may itself contain " to ", so nothing is split there. */
export function withoutClientId(detail: string, clientId: string): string {
  const at = detail.indexOf(BEFORE_RANGE);
  if (at < 0) return detail;
  const counts = detail.slice(0, at + BEFORE_RANGE.length);
  let range = detail.slice(counts.length);
  if (range.startsWith(`${clientId} to `)) range = ERASED + range.slice(clientId.length);
  if (range.endsWith(` to ${clientId}`)) range = range.slice(0, -clientId.length) + ERASED;
  return counts + range;
}

import type { ManagedAuthenticator } from '../../../services/challenges/views.ts';
import type { Words } from '../languages/en.ts';

/** Those that would have the same name get their number. */
export function nameAuthenticator(
  { manage }: Words,
  { name, position }: ManagedAuthenticator,
  all: ManagedAuthenticator[],
): string {
  const shown = name ?? manage.unnamed;
  const namesakes = all.filter((other) => (other.name ?? manage.unnamed) === shown);
  return namesakes.length > 1 ? `${shown} ${position}` : shown;
}

import type { ManagedFactor } from '../../../services/challenges/views.ts';

/** Those that would have the same name get their number. */
export function nameFactor(unnamed: string, { name, position }: ManagedFactor, all: ManagedFactor[]): string {
  const shown = name ?? unnamed;
  const namesakes = all.filter((other) => (other.name ?? unnamed) === shown);
  return namesakes.length > 1 ? `${shown} ${position}` : shown;
}

// One action can log several events. Marking its side effects lets a receiver send one mail for it.
import type { NewEvent } from '../../db/log/access-events.ts';
import type { EventType } from '../../db/log/event-types.ts';

/** Of those that one action logs about a client, the first in this list stands for it. */
const BY_RANK: EventType[] = [
  'RECOVERY_PASS_CREATED',
  'SECRET_ROTATED',
  'CLIENT_REGISTERED',
  'AUTHENTICATOR_ADDED',
  'PASSKEY_ADDED',
  'RECOVERY_CODE_USED',
];

const SIDE_EFFECTS = new Set<EventType>([
  'PASSKEY_ADDED',
  'PASSKEY_REMOVED',
  'AUTHENTICATOR_REMOVED',
  'RECOVERY_CODES_GENERATED',
  'ENROLLMENT_CONFIRMED',
]);

export function markParts(events: NewEvent[]): void {
  const parts = events.filter(({ type }) => SIDE_EFFECTS.has(type));
  if (parts.length === 0) return;
  const logged = new Set(events.map(({ type, clientUuid }) => `${type} ${clientUuid}`));
  for (const part of parts) {
    const whole = BY_RANK.find((type) => logged.has(`${type} ${part.clientUuid}`));
    if (whole !== part.type) part.partOf = whole;
  }
}

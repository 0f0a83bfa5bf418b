// The lines that a user approves. What the page shows, the log keeps and the redemption gives is the same text.
import { badInput } from '../../errors.ts';
import { checkText, isBlank, MAX_NAME_LENGTH, type Maybe } from '../support/input.ts';

export const MAX_DETAILS = 8;

/** They break a line, or show its characters in another order. Marks, which formatted amounts have, are left to the page. */
const DECEIVING = /[\p{Cc}\u2028-\u202e\u2066-\u2069]/u;

export interface Detail {
  label: string;
  value: string;
}

/** All that a redemption's lines are checked for: others that could not have been approved are simply no match. */
export function checkLengths(details: Maybe<Detail[]>): Maybe<Detail[]> {
  for (const { label, value } of details ?? [])
    for (const text of [label, value]) checkText('details', text, MAX_NAME_LENGTH);
  return details;
}

export function checkDetails(details: Maybe<Detail[]>): Detail[] {
  if (!details?.length || details.length > MAX_DETAILS)
    throw badInput('details', `must have 1 to ${MAX_DETAILS} lines for the kind APPROVE`);
  for (const [index, line] of details.entries()) {
    for (const part of ['label', 'value'] as const) {
      const place = `the ${part} of line ${index + 1}`;
      if (isBlank(line[part])) throw badInput('details', `must not have empty text, as in ${place}`);
      if (DECEIVING.test(line[part]))
        throw badInput('details', `must not have control characters or direction overrides, as in ${place}`);
      if ([...line[part]].length > MAX_NAME_LENGTH)
        throw badInput('details', `must not have more than ${MAX_NAME_LENGTH} characters in ${place}`);
    }
  }
  checkLengths(details);
  return details.map(({ label, value }) => ({ label, value }));
}

export function areSameDetails(approved: Maybe<Detail[]>, claimed: Maybe<Detail[]>): boolean {
  if (!approved || !claimed) return !approved && !claimed;
  const isSame = ({ label, value }: Detail, index: number): boolean =>
    label === claimed[index]?.label && value === claimed[index].value;
  return approved.length === claimed.length && approved.every(isSame);
}

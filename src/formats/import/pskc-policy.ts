// Section 5 of RFC 6030. Tickgate enforces none of it, so a key that has such a rule needs the caller's word.
import type { Section } from './pskc-xml.ts';
import type { Row } from './reader.ts';

const POLICY = 'key/policy';
const KNOWN_RULE = /^key\/policy\/(startdate|expirydate|keyusage|pinpolicy)(\/|$)/;

/** A time without a zone is taken as UTC, and not as that of whoever runs the import. */
function timeOf(text: string): number {
  if (!/^\d{4}-\d\d-\d\d/.test(text)) return Number.NaN;
  return Date.parse(/T[\d:.]+$/.test(text) ? `${text}Z` : text);
}

export const pinModeOf = (section: Section): string | undefined =>
  section.get(`${POLICY}/pinpolicy/@pinusagemode`)?.toLowerCase();

export function policyObjections(section: Section, now: Date): Row['objections'] {
  const times = (name: string): number[] =>
    [POLICY, 'deviceinfo'].flatMap((parent) => section.all(`${parent}/${name}`).filter(Boolean).map(timeOf));
  const usages = section.all(`${POLICY}/keyusage`).map((usage) => usage.toUpperCase());
  return {
    ExpiryDate:
      !times('expirydate').every((time) => time > now.getTime()) &&
      "The token's ExpiryDate has passed, or cannot be read. Give its user a new one.",
    StartDate:
      !times('startdate').every((time) => time <= now.getTime()) &&
      "The token's StartDate has not come yet, or cannot be read.",
    KeyUsage:
      usages.length > 0 && !usages.includes('OTP') && "The key's KeyUsage does not allow one-time passwords.",
    // A local PIN only unlocks the token.
    PIN:
      section.has(`${POLICY}/pinpolicy`) &&
      pinModeOf(section) !== 'local' &&
      'The token has a PIN, but here its code alone would sign in.',
    Policy:
      section.pathsUnder(`${POLICY}/`).some((path) => !KNOWN_RULE.test(path)) &&
      "The key's Policy has a NumberOfTransactions or an unknown rule, which Tickgate does not enforce.",
  };
}

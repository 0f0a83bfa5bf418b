import { hash } from 'node:crypto';
import { jwtVerify, SignJWT } from 'jose';
import { secondsAfter } from '../../rules/throttle.ts';
import type { Gate } from './gate.ts';

const ALGORITHM = 'HS256';
const AUDIENCE = 'tickgate:gate-form';

const subjectOf = (browserId: string): string => hash('sha256', browserId, 'base64url');

/** The CSRF token of a login form: good for a while, and only in the browser that holds `browserId`. */
export function issueFormToken(gate: Gate, browserId: string): Promise<string> {
  return new SignJWT()
    .setProtectedHeader({ alg: ALGORITHM })
    .setAudience(AUDIENCE)
    .setSubject(subjectOf(browserId))
    .setExpirationTime(secondsAfter(gate.core.now(), gate.formSeconds))
    .sign(gate.keys.form);
}

export function isFormTokenGood(
  gate: Gate,
  token: string,
  browserId: string,
  graceSeconds = 0,
): Promise<boolean> {
  return jwtVerify(token, gate.keys.form, {
    algorithms: [ALGORITHM],
    audience: AUDIENCE,
    subject: subjectOf(browserId),
    currentDate: gate.core.now(),
    clockTolerance: graceSeconds,
  }).then(
    () => true,
    () => false,
  );
}

import { createHmac } from 'node:crypto';
import { sameCode } from '../../rules/otp/code.ts';
import type { Gate } from './gate.ts';

/** The CSRF token of a login form. It is good only in the browser that holds `browserId`, so its age does not matter. */
export function formTokenOf(gate: Gate, browserId: string): string {
  return createHmac('sha256', gate.keys.form).update(browserId).digest('base64url');
}

export function isFormTokenGood(gate: Gate, token: string, browserId: string): boolean {
  return sameCode(formTokenOf(gate, browserId), token);
}

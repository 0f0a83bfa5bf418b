import type { PendingEnrollment, StartEnrollmentInput } from 'tickgate-sdk';
import { tickgate } from '../lib/api.ts';
import { refuseField } from '../ui/form.tsx';

export interface EnrollmentPlan {
  input: Omit<StartEnrollmentInput, 'session' | 'restart'>;
  isNewClient: boolean;
}

/** The tab's history entry outlives a reload, and no other tab or link carries it. It never holds the secret. */
const saved = (): { session?: string; plan?: EnrollmentPlan } => history.state?.enrollment ?? {};

// `randomUUID` is missing on plain HTTP.
const session = saved().session ?? crypto.getRandomValues(new Uint32Array(4)).join('-');

export const interruptedPlan = (): EnrollmentPlan | undefined => saved().plan;

export const keepPlan = (plan: EnrollmentPlan): void =>
  history.replaceState({ enrollment: { session, plan } }, '');

export const dropPlan = (): void => history.replaceState(null, '');

/** The server takes any id. Unchecked, registering a taken one would add an authenticator to somebody else. */
export async function startEnrollment(
  { input, isNewClient }: EnrollmentPlan,
  { restart }: { restart: boolean },
): Promise<PendingEnrollment> {
  const client = await tickgate.client({ clientId: input.clientId });
  if (client && isNewClient) throw refuseField('clientId', 'A client with this ID exists already.');
  if (!client && !isNewClient) throw new Error('This client no longer exists.');
  return tickgate.startEnrollment({ ...input, session, restart });
}

/** Resolves to the client's first recovery codes, if it had none. */
export async function confirmEnrollment(
  clientId: string,
  code: string,
): Promise<{ codes: string[] } | undefined> {
  const { valid, message, recoveryCodes } = await tickgate.confirmEnrollment({ clientId, session, code });
  if (!valid) throw refuseField('code', message);
  return recoveryCodes ? { codes: recoveryCodes } : undefined;
}

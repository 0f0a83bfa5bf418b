// Which action each step takes. Any other changes nothing: it is a double click, or comes from an old tab.
import { confirmCode, createPasskey } from './enrolling.ts';
import { manage } from './managing.ts';
import { describe } from './request.ts';
import { leaveCodes, markSaved } from './unsaved-codes.ts';
import { verifyCode, verifyPasskey } from './verifying.ts';
import type { ExaminedAction } from './views.ts';
import { change, type Visit } from './visit.ts';

function cancel(visit: Visit): Visit {
  visit.held.log('CHALLENGE_CANCELLED', { detail: describe(visit.request.kind, visit.request) });
  return change(visit, { status: 'CANCELLED' });
}

async function goOnFromCodes(visit: Visit): Promise<Visit> {
  await leaveCodes(visit);
  const isManaging = visit.request.kind === 'MANAGE' && visit.challenge.method !== 'ENROLLMENT';
  return isManaging ? change(visit, { step: 'manage' }) : { ...visit, isLeaving: true };
}

export async function act(visit: Visit, action: ExaminedAction): Promise<Visit> {
  const { type } = action;
  switch (visit.challenge.step) {
    case 'verify':
      if (type === 'verify') return verifyCode(visit, action);
      if (type === 'usePasskey') return verifyPasskey(visit, action.attempt);
      return type === 'cancel' ? cancel(visit) : visit;
    case 'enroll':
    case 'rescue':
      if (type === 'confirm') return confirmCode(visit, action);
      if (type === 'createPasskey') return createPasskey(visit, action);
      return type === 'cancel' ? cancel(visit) : visit;
    case 'add':
    case 'replace':
      if (type === 'confirm') return confirmCode(visit, action);
      if (type === 'createPasskey') return createPasskey(visit, action);
      return type === 'cancel' ? change(visit, { step: 'manage' }) : visit;
    case 'recoveryCodes':
      return type === 'continue' ? goOnFromCodes(visit) : visit;
    case 'unsavedCodes':
      if (type === 'codesSaved') await markSaved(visit);
      return type === 'continue' || type === 'codesSaved' ? change(visit, { step: 'done' }) : visit;
    case 'fewRecoveryCodes':
      return type === 'continue' ? change(visit, { step: 'done' }) : visit;
    case 'manage':
      return manage(visit, action);
    case 'skip':
    case 'done':
      return visit;
  }
}

// Which action each step takes. Any other changes nothing: it is a double click, or comes from an old tab.
import { confirmCode } from './enrolling.ts';
import { manage } from './managing.ts';
import { verifyCode } from './verifying.ts';
import type { PageAction } from './views.ts';
import { change, type Turn } from './visit.ts';

function cancel(turn: Turn): Turn {
  turn.held.log('CHALLENGE_CANCELLED', { detail: `${turn.request.kind} for ${turn.request.purpose}` });
  return change(turn, { status: 'CANCELLED' });
}

export async function act(turn: Turn, action: PageAction): Promise<Turn> {
  const { type } = action;
  switch (turn.challenge.step) {
    case 'verify':
      if (type === 'verify') return verifyCode(turn, action);
      return type === 'cancel' ? cancel(turn) : turn;
    case 'enroll':
      if (type === 'confirm') return confirmCode(turn, action);
      return type === 'cancel' ? cancel(turn) : turn;
    case 'add':
    case 'replace':
      if (type === 'confirm') return confirmCode(turn, action);
      return type === 'cancel' ? change(turn, { step: 'manage' }) : turn;
    case 'recoveryCodes':
      if (type !== 'continue') return turn;
      return turn.challenge.method === 'ENROLLMENT'
        ? { ...turn, isLeaving: true }
        : change(turn, { step: 'manage' });
    case 'fewRecoveryCodes':
      return type === 'continue' ? change(turn, { step: 'done' }) : turn;
    case 'manage':
      return manage(turn, action);
    case 'skip':
    case 'done':
      return turn;
  }
}

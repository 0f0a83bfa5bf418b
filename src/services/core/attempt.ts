import type { Guess, PasskeyProof, Subject } from '../../rules/proof.ts';
import type { Answer } from '../../rules/state.ts';
import type { Batcher } from '../support/batcher.ts';
import type { Actor } from './actor.ts';

export interface Attempt extends Pick<Guess, 'digest' | 'methods'> {
  actor: Actor;
  clientId: string;
  /** Cleaned. Empty beside a passkey. */
  code: string;
  passkey?: Omit<PasskeyProof, 'kind' | 'stamp'>;
  /** Asks for a browser token with an acceptance. */
  remember: boolean;
  /** On a page: who takes a recovery pass. See `PassProof`. */
  holders?: string[];
}

/** An answer, with the client as the attempt left it. */
export interface Verdict {
  answer: Answer;
  subject: Subject | null;
  /** The answer is an earlier attempt's, given again. */
  repeated?: true;
  browserToken?: string | null;
}

export type ValidationQueue = Batcher<Attempt, Verdict>;

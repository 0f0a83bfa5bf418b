// Recovery codes that a page showed count as unsaved until the user goes on from it, or uses one.
import type { Challenge } from '../../db/clients/rows.ts';
import { type CodeStock, saveUnsavedIn } from '../../db/factors/recovery-codes.ts';
import type { Core } from '../core/core.ts';
import type { HeldId } from '../core/held-id.ts';
import { areCurrentCodes } from '../factors/recovery/recovery-codes.ts';
import { digestOf, openBrowserSecrets } from './tokens.ts';
import type { Visitor } from './views.ts';

/** The part of a visit that a challenge still has when it is over. */
interface Scene {
  core: Core;
  held: HeldId;
  challenge: Challenge;
  visitor: Visitor;
}

const marksOf = ({ core, challenge, visitor }: Scene): string[] =>
  visitor.browserTokens.map((token) => digestOf(core, 'unsaved codes', challenge.accountId, token));

export function markUnsaved(scene: Scene): Promise<void> {
  return saveUnsavedIn(scene.held.tx, scene.challenge, marksOf(scene)[0] ?? null);
}

export function markSaved({ held, challenge }: Scene): Promise<void> {
  return saveUnsavedIn(held.tx, challenge, null);
}

/** In which browser the client's codes were left unsaved, if they were. */
export function whereUnsaved(scene: Scene, { unsavedIn }: CodeStock): 'here' | 'elsewhere' | null {
  if (!unsavedIn) return null;
  return marksOf(scene).includes(unsavedIn) ? 'here' : 'elsewhere';
}

/** Those that this challenge handed out, unless others have taken their place. */
export async function handedOutCodes({ core, held, challenge }: Scene): Promise<string[] | null> {
  const codes = challenge.sealedHandover && openBrowserSecrets(core, challenge).recoveryCodes;
  return codes && (await areCurrentCodes(core, held.tx, challenge, codes)) ? codes : null;
}

/** The user goes on from the codes. A tab that still shows an earlier set says nothing of the present one. */
export async function leaveCodes(scene: Scene): Promise<void> {
  if (await handedOutCodes(scene)) await markSaved(scene);
}
